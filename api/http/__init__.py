"""What surrounds the routes: access, bodies, errors and the OpenAPI document."""
