-- Ids are UUIDs as text. Times are milliseconds since 1970.
-- A `sealed_` column is encrypted under the instance key; a `_hash` column cannot be turned back into its secret.

CREATE TABLE instance (
    singleton       BIGINT NOT NULL PRIMARY KEY CHECK (singleton = 1),
    key_fingerprint BYTEA  NOT NULL,
    created_at      BIGINT NOT NULL
);

CREATE TABLE accounts (
    id                   TEXT   NOT NULL PRIMARY KEY,
    stamp                TEXT   NOT NULL,
    created_at           BIGINT NOT NULL,
    email                TEXT   NOT NULL UNIQUE,
    name                 TEXT,
    avatar_color         TEXT,
    password_hash        TEXT   NOT NULL,
    password_hint        TEXT,
    -- PBKDF2 when memory and parallelism are null, else Argon2id.
    kdf_iterations       BIGINT NOT NULL,
    kdf_memory           BIGINT,
    kdf_parallelism      BIGINT,
    kdf_salt             TEXT   NOT NULL,
    user_key             TEXT   NOT NULL,
    user_key_id          TEXT,
    public_key           TEXT,
    private_key          TEXT,
    sealed_api_key       BYTEA,
    sealed_recovery_code BYTEA,
    CHECK ((kdf_memory IS NULL) = (kdf_parallelism IS NULL)),
    CHECK ((public_key IS NULL) = (private_key IS NULL))
);

-- What every save updates, apart from the wide account row.
CREATE TABLE vaults (
    account_id TEXT   NOT NULL PRIMARY KEY REFERENCES accounts (id) ON DELETE CASCADE,
    revised_at BIGINT NOT NULL,
    -- What the account's own items weigh, kept current so that no save has to add them up.
    item_bytes BIGINT NOT NULL DEFAULT 0
);

CREATE TABLE invitations (
    email      TEXT   NOT NULL PRIMARY KEY,
    token_hash BYTEA  NOT NULL,
    expires_at BIGINT NOT NULL
);

CREATE TABLE domain_settings (
    account_id TEXT NOT NULL PRIMARY KEY REFERENCES accounts (id) ON DELETE CASCADE,
    settings   TEXT NOT NULL
);

CREATE TABLE authenticators (
    account_id    TEXT   NOT NULL PRIMARY KEY REFERENCES accounts (id) ON DELETE CASCADE,
    sealed_secret BYTEA  NOT NULL,
    last_step     BIGINT NOT NULL
);

CREATE TABLE devices (
    id                  TEXT   NOT NULL PRIMARY KEY,
    account_id          TEXT   NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
    identifier          TEXT   NOT NULL,
    name                TEXT   NOT NULL,
    kind                BIGINT NOT NULL,
    push_token          TEXT,
    remember_hash       BYTEA,
    remember_expires_at BIGINT,
    created_at          BIGINT NOT NULL,
    active_at           BIGINT NOT NULL,
    UNIQUE (account_id, identifier)
);

CREATE TABLE sessions (
    id           TEXT   NOT NULL PRIMARY KEY,
    account_id   TEXT   NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
    device_id    TEXT   NOT NULL REFERENCES devices (id) ON DELETE CASCADE,
    stamp        TEXT   NOT NULL,
    client_id    TEXT   NOT NULL,
    -- Null for a login by API key, which cannot be refreshed.
    refresh_hash BYTEA  UNIQUE,
    expires_at   BIGINT NOT NULL
);
CREATE INDEX sessions_by_account ON sessions (account_id);
CREATE INDEX sessions_by_device ON sessions (device_id, expires_at);

CREATE TABLE throttles (
    bucket    BYTEA  NOT NULL PRIMARY KEY,
    attempts  BIGINT NOT NULL,
    resets_at BIGINT NOT NULL
);

CREATE TABLE organizations (
    id         TEXT   NOT NULL PRIMARY KEY,
    created_at BIGINT NOT NULL
);

CREATE TABLE folders (
    id         TEXT   NOT NULL PRIMARY KEY,
    account_id TEXT   NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
    name       TEXT   NOT NULL,
    revised_at BIGINT NOT NULL,
    UNIQUE (account_id, id)
);

CREATE TABLE items (
    id              TEXT   NOT NULL PRIMARY KEY,
    account_id      TEXT   REFERENCES accounts (id) ON DELETE CASCADE,
    organization_id TEXT   REFERENCES organizations (id) ON DELETE CASCADE,
    kind            BIGINT NOT NULL,
    created_at      BIGINT NOT NULL,
    revised_at      BIGINT NOT NULL,
    trashed_at      BIGINT,
    -- Validated JSON, sent to clients as it stands.
    content         TEXT   NOT NULL,
    CHECK ((account_id IS NULL) <> (organization_id IS NULL))
);
CREATE INDEX items_by_account ON items (account_id) WHERE account_id IS NOT NULL;
CREATE INDEX items_by_organization ON items (organization_id) WHERE organization_id IS NOT NULL;
CREATE INDEX items_in_trash ON items (trashed_at) WHERE trashed_at IS NOT NULL;

-- Where one person keeps an item, whoever owns it. No row means no folder, no star and not archived.
CREATE TABLE placements (
    item_id     TEXT    NOT NULL REFERENCES items (id) ON DELETE CASCADE,
    account_id  TEXT    NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
    folder_id   TEXT,
    favorite    BOOLEAN NOT NULL DEFAULT FALSE,
    archived_at BIGINT,
    PRIMARY KEY (item_id, account_id),
    -- SQLite cannot null one column of a pair, so deleting a folder empties it first.
    FOREIGN KEY (account_id, folder_id) REFERENCES folders (account_id, id)
        ON DELETE NO ACTION DEFERRABLE INITIALLY DEFERRED
);
CREATE INDEX placements_by_folder ON placements (account_id, folder_id);

CREATE TABLE attachments (
    id            TEXT    NOT NULL PRIMARY KEY,
    item_id       TEXT    NOT NULL REFERENCES items (id) ON DELETE CASCADE,
    file_name     TEXT    NOT NULL,
    file_key      TEXT,
    size          BIGINT  NOT NULL,
    -- Its name in the file store. Null until the upload has finished.
    file          TEXT    UNIQUE,
    -- Uploaded by the 2017 route, whose clients download with no token.
    has_bare_link BOOLEAN NOT NULL,
    created_at    BIGINT  NOT NULL
);
CREATE INDEX attachments_by_item ON attachments (item_id);

-- Files that nothing refers to: uploads under way, and deleted ones. No other file is ever removed.
CREATE TABLE loose_files (
    file      TEXT   NOT NULL PRIMARY KEY,
    remove_at BIGINT NOT NULL
);
