-- Whether the server may open this organisation's key for a script.
ALTER TABLE organizations ADD COLUMN allows_automation BOOLEAN NOT NULL DEFAULT FALSE;

-- Each names an application. While there is none, the StoredSafe API is shut.
CREATE TABLE api_keys (
    id            TEXT    NOT NULL PRIMARY KEY,
    name          TEXT    NOT NULL UNIQUE,
    key_hash      BYTEA   NOT NULL UNIQUE,
    rotate_tokens BOOLEAN NOT NULL,
    created_at    BIGINT  NOT NULL,
    last_login_at BIGINT
);

-- A script's token. Its session's expiry is the idle timeout.
CREATE TABLE script_tokens (
    token_hash       BYTEA  NOT NULL PRIMARY KEY,
    session_id       TEXT   NOT NULL REFERENCES sessions (id) ON DELETE CASCADE,
    api_key_id       TEXT   NOT NULL REFERENCES api_keys (id) ON DELETE CASCADE,
    -- These two open only with the token itself, which is stored nowhere else.
    sealed_user_key  BYTEA  NOT NULL,
    sealed_successor BYTEA,
    issued_at        BIGINT NOT NULL,
    ends_at          BIGINT NOT NULL
);
CREATE INDEX script_tokens_by_session ON script_tokens (session_id);
CREATE INDEX script_tokens_by_api_key ON script_tokens (api_key_id);

-- What a script knows of an item beyond its content. It is kept apart, where no app's edit can drop it.
CREATE TABLE item_shapes (
    item_id   TEXT   NOT NULL PRIMARY KEY REFERENCES items (id) ON DELETE CASCADE,
    template  BIGINT NOT NULL,
    parent_id TEXT   REFERENCES items (id) ON DELETE SET NULL,
    -- Of a file that a script uploaded, before the encryption padded it.
    file_size BIGINT
);
CREATE INDEX item_shapes_by_parent ON item_shapes (parent_id) WHERE parent_id IS NOT NULL;

-- The same for a collection.
CREATE TABLE collection_terms (
    collection_id   TEXT    NOT NULL PRIMARY KEY REFERENCES collections (id) ON DELETE CASCADE,
    password_policy BIGINT  NOT NULL,
    -- Encrypted under the organisation's key.
    description     TEXT    NOT NULL,
    -- A script made the organisation for this collection's sake.
    is_founding     BOOLEAN NOT NULL
);
