"""The optional `Idempotency-Key` of a POST."""

import json
from collections.abc import Callable
from typing import Any, cast

from drf_spectacular.utils import OpenApiParameter
from rest_framework.exceptions import ValidationError
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from contracts.models import ApiToken
from portal.api.errors import Refused
from portal.once.submissions import KEPT_FOR, hash_content, take_submission

HEADER = "Idempotency-Key"
MAX_LENGTH = 255
PARAMETER = OpenApiParameter(
    HEADER,
    {"type": "string", "maxLength": MAX_LENGTH},
    OpenApiParameter.HEADER,
    description=f"Повтор запиту з тим самим ключем протягом {KEPT_FOR.days} днів нічого не змінює"
    " й отримує першу відповідь.",
)


def post_once(post: Callable[..., Response], request: Request, **path: Any) -> Response:
    """A request that fails is undone with its record, so its key stays free."""
    if not (key := request.headers.get(HEADER)):
        return post(request, **path)
    if len(key) > MAX_LENGTH:
        message = f"Ключ має бути не довший за {MAX_LENGTH} знаків."
        raise ValidationError({HEADER: [message]}, "max_length")
    token, digest = cast("ApiToken", request.auth), hash_content(request.path, request.data)
    with take_submission(
        user_id=token.user_id, key=(token.consumer_id, key), digest=digest, is_atomic=True
    ) as (submission, is_new):
        if is_new:
            response = post(request, **path)
            answer = {"status": response.status_code, "data": response.data}
            submission.answer = JSONRenderer().render(answer).decode()
            submission.save(update_fields=["answer"])
            return response
    if submission.digest != digest:
        raise Refused({HEADER: ["Цей ключ уже використано для іншого запиту."]}, "key_reused")
    return Response(**json.loads(submission.answer), headers={"Idempotent-Replayed": "true"})
