-- The tables and columns that an import reads, with defaults that keep the tests' rows short.
CREATE TABLE __diesel_schema_migrations (version VARCHAR(50));
INSERT INTO __diesel_schema_migrations VALUES ('20250109172300'), ('20260505120000');
CREATE TABLE users (
    uuid VARCHAR(40), email TEXT, name TEXT DEFAULT '', enabled BOOLEAN DEFAULT TRUE, created_at TIMESTAMP DEFAULT :then,
    verified_at TIMESTAMP, password_hash BYTEA, salt BYTEA, password_iterations INTEGER, password_hint TEXT, akey TEXT,
    private_key TEXT, public_key TEXT, totp_recover TEXT, security_stamp TEXT, equivalent_domains TEXT DEFAULT '[]',
    excluded_globals TEXT DEFAULT '[]', client_kdf_type INTEGER DEFAULT 0, client_kdf_iter INTEGER DEFAULT 100000,
    client_kdf_memory INTEGER, client_kdf_parallelism INTEGER, api_key VARCHAR(255), avatar_color TEXT
);
CREATE TABLE sso_users (user_uuid CHAR(36));
CREATE TABLE twofactor (user_uuid VARCHAR(40), atype INTEGER, enabled BOOLEAN DEFAULT TRUE, data TEXT, last_used BIGINT DEFAULT 0);
CREATE TABLE devices (
    uuid VARCHAR(40), user_uuid VARCHAR(40), name TEXT DEFAULT 'phone', atype INTEGER DEFAULT 0, push_uuid TEXT, push_token TEXT,
    refresh_token TEXT, twofactor_remember TEXT, created_at TIMESTAMP DEFAULT :then, updated_at TIMESTAMP DEFAULT :then
);
CREATE TABLE folders (uuid VARCHAR(40), user_uuid VARCHAR(40), name TEXT, updated_at TIMESTAMP DEFAULT :then);
CREATE TABLE ciphers (
    uuid VARCHAR(40), user_uuid VARCHAR(40), organization_uuid VARCHAR(40), "key" TEXT, atype INTEGER DEFAULT 1, name TEXT,
    notes TEXT, fields TEXT, data TEXT DEFAULT '{}', password_history TEXT, reprompt INTEGER, deleted_at TIMESTAMP,
    created_at TIMESTAMP DEFAULT :then, updated_at TIMESTAMP DEFAULT :then
);
CREATE TABLE folders_ciphers (cipher_uuid VARCHAR(40), folder_uuid VARCHAR(40));
CREATE TABLE favorites (cipher_uuid VARCHAR(40), user_uuid VARCHAR(40));
CREATE TABLE archives (cipher_uuid CHAR(36), user_uuid CHAR(36), archived_at TIMESTAMP DEFAULT :then);
CREATE TABLE attachments (id TEXT, cipher_uuid VARCHAR(40), file_name TEXT, file_size BIGINT, akey TEXT);
CREATE TABLE sends (
    uuid CHAR(36), user_uuid CHAR(36), name TEXT, notes TEXT, atype INTEGER, data TEXT, akey TEXT, password_hash BYTEA,
    password_salt BYTEA, password_iter INTEGER, max_access_count INTEGER, access_count INTEGER DEFAULT 0,
    disabled BOOLEAN DEFAULT FALSE, hide_email BOOLEAN, expiration_date TIMESTAMP, deletion_date TIMESTAMP,
    creation_date TIMESTAMP DEFAULT :then, revision_date TIMESTAMP DEFAULT :then
);
CREATE TABLE organizations (uuid VARCHAR(40), name TEXT DEFAULT 'Family', billing_email TEXT DEFAULT '', private_key TEXT, public_key TEXT);
CREATE TABLE organization_api_key (org_uuid CHAR(36), api_key VARCHAR(255), revision_date TIMESTAMP DEFAULT :then);
CREATE TABLE org_policies (uuid CHAR(36), org_uuid CHAR(36), atype INTEGER, enabled BOOLEAN DEFAULT TRUE, data TEXT DEFAULT 'null');
CREATE TABLE collections (uuid VARCHAR(40), org_uuid VARCHAR(40), name TEXT, external_id TEXT);
CREATE TABLE ciphers_collections (cipher_uuid VARCHAR(40), collection_uuid VARCHAR(40));
CREATE TABLE users_organizations (
    uuid VARCHAR(40), user_uuid VARCHAR(40), org_uuid VARCHAR(40), access_all BOOLEAN DEFAULT FALSE, akey TEXT,
    status INTEGER DEFAULT 2, atype INTEGER DEFAULT 2, reset_password_key TEXT, external_id TEXT
);
CREATE TABLE users_collections (user_uuid VARCHAR(40), collection_uuid VARCHAR(40), :grant);
CREATE TABLE "groups" (uuid CHAR(36), organizations_uuid VARCHAR(40), name VARCHAR(100) DEFAULT 'Group', access_all BOOLEAN DEFAULT FALSE, external_id VARCHAR(300));
CREATE TABLE groups_users (groups_uuid CHAR(36), users_organizations_uuid VARCHAR(36));
CREATE TABLE collections_groups (collections_uuid VARCHAR(40), groups_uuid CHAR(36), :grant);
CREATE TABLE emergency_access (
    uuid CHAR(36), grantor_uuid CHAR(36), grantee_uuid CHAR(36), email VARCHAR(255), key_encrypted TEXT, atype INTEGER DEFAULT 0,
    status INTEGER, wait_time_days INTEGER DEFAULT 3, recovery_initiated_at TIMESTAMP, last_notification_at TIMESTAMP
);
CREATE TABLE event (
    event_type INTEGER, org_uuid CHAR(36), user_uuid CHAR(36), cipher_uuid CHAR(36), collection_uuid CHAR(36), group_uuid CHAR(36),
    org_user_uuid CHAR(36), policy_uuid CHAR(36), act_user_uuid CHAR(36), device_type INTEGER, ip_address TEXT,
    event_date TIMESTAMP DEFAULT :then
);
