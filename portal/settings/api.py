"""Settings of the REST framework and of its OpenAPI schema."""

from portal.settings.installation import env

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["portal.api.authentication.TokenAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_PARSER_CLASSES": ["portal.api.parsers.ExactJsonParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "portal.api.parsers.AlwaysJson",
    "DEFAULT_METADATA_CLASS": None,
    "DEFAULT_PAGINATION_CLASS": "portal.api.paging.Pages",
    "DEFAULT_SCHEMA_CLASS": "portal.api.schema.EndpointSchema",
    "DEFAULT_THROTTLE_CLASSES": ["portal.api.authentication.TokenThrottle"],
    "DEFAULT_THROTTLE_RATES": {"token": env.str("API_RATE", "") or "120/min"},
    "EXCEPTION_HANDLER": "portal.api.errors.error_response",
}

SPECTACULAR_SETTINGS = {
    "TITLE": "Kabinet API",  # Generators name the client's package after it.
    "DESCRIPTION": (
        "Гроші — у гривнях, обсяги — у кВт·год; десяткові числа передаються рядками."
        " Дні й години — за київським часом. Приклади: /api/v1/docs/."
    ),
    "VERSION": "1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "PATH_CONVERTER_OVERRIDES": {
        "month": {"type": "string", "pattern": "^20[0-9]{2}-(0[1-9]|1[0-2])$"}
    },
    # Choices stay beside their fields: many different ones are called "kind" or "status".
    "POSTPROCESSING_HOOKS": ["portal.api.schema.drop_titles"],
}
