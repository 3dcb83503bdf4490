"""What runs in worker processes, so that no large body or solve holds up the service."""
