ALTER TABLE accounts ADD COLUMN disabled BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE accounts ADD COLUMN is_operator BOOLEAN NOT NULL DEFAULT FALSE;
-- Bytes of files. Null means the server's setting.
ALTER TABLE accounts ADD COLUMN storage_quota BIGINT;

CREATE TABLE audit_log (
    happened_at BIGINT NOT NULL,
    -- Orders entries of the same millisecond.
    serial      BIGINT NOT NULL,
    actor       TEXT   NOT NULL,
    action      TEXT   NOT NULL,
    subject     TEXT,
    detail      TEXT,
    address     TEXT
);
CREATE INDEX audit_log_by_time ON audit_log (happened_at, serial);

-- Notices from a command, for the servers that hold the sockets. They are needed for seconds only.
CREATE TABLE relayed_notices (
    sent_at BIGINT NOT NULL,
    serial  BIGINT NOT NULL,
    notices TEXT   NOT NULL
);
CREATE INDEX relayed_notices_by_time ON relayed_notices (sent_at);

ALTER TABLE instance ADD COLUMN backed_up_at BIGINT;
-- The link that an empty server prints.
ALTER TABLE instance ADD COLUMN first_account_token_hash BYTEA;
ALTER TABLE instance ADD COLUMN first_account_expires_at BIGINT;

-- Made when the operator first asks for the keys. Until then no signature is accepted.
CREATE TABLE admin_keys (
    singleton        BIGINT NOT NULL PRIMARY KEY CHECK (singleton = 1),
    tenant_id        TEXT   NOT NULL,
    sealed_primary   BYTEA  NOT NULL,
    sealed_secondary BYTEA  NOT NULL
);

-- The signature of each admin write, for as long as its date would be accepted.
CREATE TABLE signed_writes (
    signature_hash BYTEA  NOT NULL PRIMARY KEY,
    first_seen_at  BIGINT NOT NULL
);
CREATE INDEX signed_writes_by_time ON signed_writes (first_seen_at);
CREATE INDEX audit_log_refusals ON audit_log (happened_at) WHERE action = 'signature.refused';

-- When some node last began each periodic job.
CREATE TABLE jobs (
    name     TEXT   NOT NULL PRIMARY KEY,
    begun_at BIGINT NOT NULL
);
