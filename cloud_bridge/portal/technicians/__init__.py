"""The pages of those who install and mend devices."""
