"""The pages of every role: logging in, the account, and finding a meter."""
