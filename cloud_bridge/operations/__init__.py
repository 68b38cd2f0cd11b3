"""What operators watch and answer for: alerts, the webhook and the audit trail."""
