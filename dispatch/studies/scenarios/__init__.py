"""What-if scenarios, each solved again."""
