"""Work that runs once, on whichever bridge takes it first."""
