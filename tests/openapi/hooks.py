"""Lets schemathesis act as the operator: by signing each request, or with an account's token for the console."""

import hashlib
import hmac
import json
import os
import re
from base64 import b64encode
from datetime import UTC, datetime
from secrets import token_hex

import schemathesis
from requests import PreparedRequest

HALF_OF_ALL_IDS = r"[0-7][0-9a-f]{7}(-[0-9a-f]{4}){3}-[0-9a-f]{12}"


def sign(request: PreparedRequest) -> PreparedRequest:
    keys = json.loads(os.environ["ADMIN_KEYS"])
    body = request.body.encode() if isinstance(request.body, str) else request.body or b""
    headers = {
        "UserId": keys["userId"],
        "TresoritDate": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        "Content-SHA256": hashlib.sha256(body).hexdigest(),
        "Nonce": token_hex(),
    }
    if "Content-Type" in request.headers:
        headers["Content-Type"] = request.headers["Content-Type"]
    lines = [request.method, request.path_url, *(f"{name}:{value}" for name, value in headers.items())]
    signature = hmac.digest(bytes.fromhex(keys["primary"]), "\n".join(lines).encode(), "sha256")
    request.headers.update(headers)
    request.headers["HMACHeaders"] = ",".join(headers)
    request.headers["Authorization"] = f"AdminKey {b64encode(signature).decode()}"
    return request


def inputs(case: schemathesis.Case) -> dict[str, object]:
    return case.body if isinstance(case.body, dict) else case.query or {}


@schemathesis.hook
def filter_case(_: schemathesis.HookContext, case: schemathesis.Case) -> bool:
    """The server differs from JSON Schema on purpose: an empty value counts as none, and 1.0 is no whole number."""
    values = [inputs(case).get(name) for name in ("After", "Limit", "Since", "QuotaBytes")]
    return not any(value == "" or (isinstance(value, float) and value.is_integer()) for value in values)


@schemathesis.hook
def before_call(_: schemathesis.HookContext, case: schemathesis.Case, __: dict[str, object]) -> None:
    values = inputs(case)
    # Names from replies are tried in requests, and the console's run would log itself out.
    if values.get("UserId") in os.environ.get("OPERATOR", "").split():
        values["UserId"] = "other@example.com"
    # No reply has a member of this name, so the real id would never be tried.
    if "members" in case.path.lower() and re.fullmatch(HALF_OF_ALL_IDS, str(values.get("TresorId"))):
        values["TresorId"] = os.environ["ORGANIZATION"]


if "ADMIN_KEYS" in os.environ:
    schemathesis.auth.set_from_requests(sign)
