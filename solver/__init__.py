"""The method of centers for any smooth program."""
