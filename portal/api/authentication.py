"""Who is calling, and how often they may."""

from django.utils import timezone
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request
from rest_framework.throttling import SimpleRateThrottle

from contracts.models import ApiToken, User
from contracts.tokens import use_token


class TokenAuthentication(BaseAuthentication):
    """A cabinet session opens nothing here, so the API needs no CSRF token."""

    def authenticate(self, request: Request) -> tuple[User, ApiToken] | None:
        scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            return None
        token = use_token(secret.strip(), now=timezone.now())
        if token is None:
            message = "Токен недійсний: він помилковий, відкликаний або його строк минув."
            raise AuthenticationFailed(message, "invalid_token")
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class TokenThrottle(SimpleRateThrottle):
    scope = "token"

    def get_cache_key(self, request: Request, view: object) -> str | None:
        return f"api-token-{request.auth.pk}" if isinstance(request.auth, ApiToken) else None
