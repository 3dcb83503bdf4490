"""One dispatch: an AC optimal power flow."""
