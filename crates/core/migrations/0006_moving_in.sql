-- When the vault was moved in from another server. Trash and logs are kept for their whole term from then.
ALTER TABLE instance ADD COLUMN moved_in_at BIGINT;
-- The public half of the key that signed that server's tokens, for as long as one of them can be valid.
ALTER TABLE instance ADD COLUMN former_token_key BYTEA;
