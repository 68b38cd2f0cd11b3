"""Field faults as scenarios that pass or fail, and the campaign that kills every part."""
