// Starts Swagger UI. Its validator is a service on the internet, so that stays off.

SwaggerUIBundle({ url: "openapi.json", dom_id: "#reference", deepLinking: true, validatorUrl: null });
