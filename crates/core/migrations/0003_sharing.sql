-- Every link between an organisation's rows includes the organisation in its key, so none can cross to another.

ALTER TABLE organizations ADD COLUMN name TEXT NOT NULL DEFAULT '';
ALTER TABLE organizations ADD COLUMN billing_email TEXT;
ALTER TABLE organizations ADD COLUMN public_key TEXT;
ALTER TABLE organizations ADD COLUMN private_key TEXT;
ALTER TABLE organizations ADD COLUMN sealed_api_key BYTEA;
ALTER TABLE organizations ADD COLUMN item_bytes BIGINT NOT NULL DEFAULT 0;
ALTER TABLE organizations ADD COLUMN admins_reach_all BOOLEAN NOT NULL DEFAULT TRUE;
ALTER TABLE organizations ADD COLUMN limit_collection_creation BOOLEAN NOT NULL DEFAULT TRUE;
ALTER TABLE organizations ADD COLUMN limit_collection_deletion BOOLEAN NOT NULL DEFAULT TRUE;
ALTER TABLE organizations ADD COLUMN limit_item_deletion BOOLEAN NOT NULL DEFAULT FALSE;

DROP INDEX items_by_organization;
CREATE UNIQUE INDEX items_by_organization ON items (organization_id, id);

ALTER TABLE accounts ADD COLUMN email_verified BOOLEAN NOT NULL DEFAULT FALSE;
-- Set by account recovery, until the owner has chosen a password of their own.
ALTER TABLE accounts ADD COLUMN must_change_password BOOLEAN NOT NULL DEFAULT FALSE;

CREATE TABLE members (
    id                TEXT    NOT NULL PRIMARY KEY,
    organization_id   TEXT    NOT NULL REFERENCES organizations (id) ON DELETE CASCADE,
    account_id        TEXT    REFERENCES accounts (id) ON DELETE CASCADE,
    invited_email     TEXT,
    invite_hash       BYTEA,
    invite_expires_at BIGINT,
    -- 0 invited, 1 accepted, 2 confirmed. Revoking keeps it, so that restoring can.
    stage             BIGINT  NOT NULL,
    revoked           BOOLEAN NOT NULL DEFAULT FALSE,
    role              BIGINT  NOT NULL,
    permissions       BIGINT  NOT NULL,
    -- The organisation's key under the member's public key, and the member's key under the organisation's.
    organization_key  TEXT,
    recovery_key      TEXT,
    external_id       TEXT,
    created_at        BIGINT  NOT NULL,
    UNIQUE (organization_id, id),
    UNIQUE (account_id, organization_id),
    UNIQUE (organization_id, invited_email),
    CHECK ((stage = 0) = (account_id IS NULL)),
    CHECK ((stage = 0) = (invited_email IS NOT NULL)),
    CHECK ((stage = 2) = (organization_key IS NOT NULL))
);

CREATE TABLE collections (
    id              TEXT NOT NULL PRIMARY KEY,
    organization_id TEXT NOT NULL REFERENCES organizations (id) ON DELETE CASCADE,
    name            TEXT NOT NULL,
    external_id     TEXT,
    UNIQUE (organization_id, id)
);

CREATE TABLE collection_items (
    organization_id TEXT NOT NULL,
    collection_id   TEXT NOT NULL,
    item_id         TEXT NOT NULL,
    PRIMARY KEY (collection_id, item_id),
    FOREIGN KEY (organization_id, collection_id) REFERENCES collections (organization_id, id) ON DELETE CASCADE,
    FOREIGN KEY (organization_id, item_id) REFERENCES items (organization_id, id) ON DELETE CASCADE
);
CREATE INDEX collection_items_by_item ON collection_items (item_id, organization_id, collection_id);

CREATE TABLE member_groups (
    id              TEXT NOT NULL PRIMARY KEY,
    organization_id TEXT NOT NULL REFERENCES organizations (id) ON DELETE CASCADE,
    name            TEXT NOT NULL,
    external_id     TEXT,
    UNIQUE (organization_id, id)
);

CREATE TABLE group_members (
    organization_id TEXT NOT NULL,
    group_id        TEXT NOT NULL,
    member_id       TEXT NOT NULL,
    PRIMARY KEY (group_id, member_id),
    FOREIGN KEY (organization_id, group_id) REFERENCES member_groups (organization_id, id) ON DELETE CASCADE,
    FOREIGN KEY (organization_id, member_id) REFERENCES members (organization_id, id) ON DELETE CASCADE
);
CREATE INDEX group_members_by_member ON group_members (member_id);

-- A grant on a collection, held by one member or one group.
CREATE TABLE grants (
    organization_id TEXT    NOT NULL,
    collection_id   TEXT    NOT NULL,
    member_id       TEXT,
    group_id        TEXT,
    read_only       BOOLEAN NOT NULL,
    hide_passwords  BOOLEAN NOT NULL,
    manage          BOOLEAN NOT NULL,
    UNIQUE (member_id, collection_id),
    UNIQUE (group_id, collection_id),
    CHECK ((member_id IS NULL) <> (group_id IS NULL)),
    FOREIGN KEY (organization_id, collection_id) REFERENCES collections (organization_id, id) ON DELETE CASCADE,
    FOREIGN KEY (organization_id, member_id) REFERENCES members (organization_id, id) ON DELETE CASCADE,
    FOREIGN KEY (organization_id, group_id) REFERENCES member_groups (organization_id, id) ON DELETE CASCADE
);
CREATE INDEX grants_by_collection ON grants (collection_id);

CREATE TABLE policies (
    id              TEXT    NOT NULL PRIMARY KEY,
    organization_id TEXT    NOT NULL REFERENCES organizations (id) ON DELETE CASCADE,
    kind            BIGINT  NOT NULL,
    enabled         BOOLEAN NOT NULL,
    data            TEXT,
    revised_at      BIGINT  NOT NULL,
    UNIQUE (organization_id, kind)
);

-- The ids here have no foreign keys, since the log outlives what it speaks of.
CREATE TABLE events (
    organization_id TEXT   NOT NULL REFERENCES organizations (id) ON DELETE CASCADE,
    happened_at     BIGINT NOT NULL,
    -- Orders events of the same millisecond.
    serial          BIGINT NOT NULL,
    kind            BIGINT NOT NULL,
    actor_id        TEXT,
    -- An item, collection, group, member, policy or account, as the kind says.
    subject_id      TEXT,
    device_kind     BIGINT,
    address         TEXT
);
CREATE INDEX events_by_time ON events (organization_id, happened_at, serial);

-- An attachment without a key of its own, encrypted anew for an item that is about to be shared.
CREATE TABLE staged_attachments (
    attachment_id   TEXT   NOT NULL PRIMARY KEY REFERENCES attachments (id) ON DELETE CASCADE,
    organization_id TEXT   NOT NULL REFERENCES organizations (id) ON DELETE CASCADE,
    loose_file      TEXT   NOT NULL,
    file_key        TEXT,
    size            BIGINT NOT NULL
);

CREATE TABLE sends (
    id             TEXT    NOT NULL PRIMARY KEY,
    account_id     TEXT    NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
    send_key       TEXT    NOT NULL,
    name           TEXT    NOT NULL,
    notes          TEXT,
    text           TEXT,
    text_hidden    BOOLEAN NOT NULL,
    -- These three are set for a file Send. `file` is null until its upload has finished.
    file_id        TEXT,
    file_name      TEXT,
    file_size      BIGINT,
    file           TEXT    UNIQUE,
    password_hash  TEXT,
    emails         TEXT,
    opened         BIGINT  NOT NULL DEFAULT 0,
    max_opened     BIGINT,
    disabled       BOOLEAN NOT NULL,
    hide_email     BOOLEAN NOT NULL,
    expires_at     BIGINT,
    deletes_at     BIGINT  NOT NULL,
    created_at     BIGINT  NOT NULL,
    revised_at     BIGINT  NOT NULL
);
CREATE INDEX sends_by_account ON sends (account_id);

CREATE TABLE emergency_contacts (
    id                TEXT    NOT NULL PRIMARY KEY,
    grantor_id        TEXT    NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
    grantee_id        TEXT    REFERENCES accounts (id) ON DELETE CASCADE,
    invited_email     TEXT,
    invite_hash       BYTEA,
    invite_expires_at BIGINT,
    takeover          BOOLEAN NOT NULL,
    wait_days         BIGINT  NOT NULL,
    state             BIGINT  NOT NULL,
    -- The grantor's key under the grantee's public key, from confirmation on.
    wrapped_key       TEXT,
    requested_at      BIGINT,
    reminded_at       BIGINT,
    UNIQUE (grantor_id, grantee_id),
    UNIQUE (grantor_id, invited_email),
    CHECK ((grantee_id IS NULL) = (invited_email IS NOT NULL))
);
CREATE INDEX emergency_contacts_by_grantee ON emergency_contacts (grantee_id);

-- Mail and push, queued by the transaction that caused them. Sealed, since mail carries links and codes.
CREATE TABLE outbox (
    id             TEXT   NOT NULL PRIMARY KEY,
    channel        TEXT   NOT NULL,
    sealed_message BYTEA  NOT NULL,
    attempts       BIGINT NOT NULL DEFAULT 0,
    created_at     BIGINT NOT NULL,
    due_at         BIGINT NOT NULL
);
CREATE INDEX outbox_by_due_time ON outbox (channel, due_at);

CREATE TABLE mailed_codes (
    purpose_hash BYTEA  NOT NULL PRIMARY KEY,
    code_hash    BYTEA  NOT NULL,
    expires_at   BIGINT NOT NULL
);
