-- The signing key, signed public key and security state of a version 2 account, as JSON. Only clients read them.
ALTER TABLE accounts ADD COLUMN signed_keys TEXT;
-- Whether a new device must give a mailed code, on a server that asks for one.
ALTER TABLE accounts ADD COLUMN verifies_devices BOOLEAN NOT NULL DEFAULT TRUE;

CREATE TABLE code_mailboxes (
    account_id TEXT NOT NULL PRIMARY KEY REFERENCES accounts (id) ON DELETE CASCADE,
    email      TEXT NOT NULL
);

CREATE TABLE yubikeys (
    account_id    TEXT    NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
    public_id     TEXT    NOT NULL,
    position      BIGINT  NOT NULL,
    -- Null for a key that a validation server checks.
    sealed_secret BYTEA,
    last_usage    BIGINT  NOT NULL,
    nfc           BOOLEAN NOT NULL,
    PRIMARY KEY (account_id, public_id)
);

-- WebAuthn credentials that are a second factor.
CREATE TABLE security_keys (
    account_id TEXT   NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
    slot       BIGINT NOT NULL,
    name       TEXT   NOT NULL,
    credential TEXT   NOT NULL,
    PRIMARY KEY (account_id, slot)
);

-- WebAuthn credentials that log in by themselves.
CREATE TABLE passkeys (
    id           TEXT    NOT NULL PRIMARY KEY,
    account_id   TEXT    NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
    name         TEXT    NOT NULL,
    credential   TEXT    NOT NULL,
    supports_prf BOOLEAN NOT NULL,
    -- These three are set for a passkey that also unlocks the vault.
    user_key     TEXT,
    public_key   TEXT,
    private_key  TEXT,
    created_at   BIGINT  NOT NULL
);
CREATE INDEX passkeys_by_account ON passkeys (account_id);

-- Challenges for security keys, which wait here for their answer.
CREATE TABLE open_challenges (
    account_id TEXT   NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
    purpose    TEXT   NOT NULL,
    state      TEXT   NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (account_id, purpose)
);

-- Challenges for passkeys travel in a token, since anyone may ask for one. Only those answered are stored.
CREATE TABLE spent_challenges (
    token_hash BYTEA  NOT NULL PRIMARY KEY,
    expires_at BIGINT NOT NULL
);

-- A known device asks the account's other devices to let it in.
CREATE TABLE login_requests (
    id          TEXT    NOT NULL PRIMARY KEY,
    account_id  TEXT    NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
    device_id   TEXT    NOT NULL UNIQUE REFERENCES devices (id) ON DELETE CASCADE,
    address     TEXT    NOT NULL,
    public_key  TEXT    NOT NULL,
    code_hash   BYTEA   NOT NULL,
    logs_in     BOOLEAN NOT NULL,
    created_at  BIGINT  NOT NULL,
    expires_at  BIGINT  NOT NULL,
    answered_at BIGINT,
    -- The user key under the request's public key. An answer without it is a denial.
    wrapped_key TEXT
);
CREATE INDEX login_requests_by_account ON login_requests (account_id);
