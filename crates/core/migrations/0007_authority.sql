-- How the login was proved. Earlier logins by passkey or approval cannot be told from those by password.
ALTER TABLE sessions ADD COLUMN method TEXT NOT NULL DEFAULT 'password';
-- A password login to this account would have needed a second step, and this login did not take it.
ALTER TABLE sessions ADD COLUMN skipped_second_step BOOLEAN NOT NULL DEFAULT FALSE;
-- When the master password was last given in this session.
ALTER TABLE sessions ADD COLUMN password_given_at BIGINT;
UPDATE sessions SET method = 'api key', skipped_second_step = TRUE WHERE refresh_hash IS NULL;
UPDATE sessions SET method = 'script', skipped_second_step = FALSE WHERE id IN (SELECT session_id FROM script_tokens);

-- The most that a login on this device has proved: 0 an API key, 1 a passkey or an approval, 2 the master password.
ALTER TABLE devices ADD COLUMN trust BIGINT NOT NULL DEFAULT 2;
UPDATE devices SET trust = 0
WHERE account_id IN (SELECT id FROM accounts WHERE sealed_api_key IS NOT NULL)
  AND remember_hash IS NULL AND push_token IS NULL
  AND NOT EXISTS (SELECT 1 FROM sessions WHERE device_id = devices.id AND method <> 'api key');

-- When someone else set the password, and the dates that tell what they may have set up with it.
ALTER TABLE accounts ADD COLUMN handed_over_at BIGINT;
ALTER TABLE emergency_contacts ADD COLUMN confirmed_at BIGINT;
ALTER TABLE members ADD COLUMN enrolled_at BIGINT;

-- Who last fetched the user key in order to reset the password. Null until the key or its settings first change.
ALTER TABLE accounts ADD COLUMN key_fetched_by TEXT;

-- The account itself has agreed to the membership.
ALTER TABLE members ADD COLUMN consented BOOLEAN NOT NULL DEFAULT TRUE;
UPDATE members SET consented = FALSE WHERE stage = 0;
-- Who recovered the account through another organisation, for a member who is revoked because of that.
ALTER TABLE members ADD COLUMN suspended_by TEXT;

-- The next columns name accounts without a foreign key: an id that names nobody is a link or a key that has ended.

-- Whose authority an open invitation hangs on. Null for a directory's, and for the command line's.
ALTER TABLE members ADD COLUMN invited_by TEXT;
ALTER TABLE invitations ADD COLUMN invited_by TEXT;
UPDATE members SET invited_by = invited.actor_id
FROM (SELECT subject_id, actor_id FROM events WHERE kind = 1500) AS invited
WHERE stage = 0 AND invited.subject_id = members.id;

-- The owners who have been shown the organisation's present API key.
CREATE TABLE api_key_holders (
    organization_id TEXT NOT NULL REFERENCES organizations (id) ON DELETE CASCADE,
    account_id      TEXT NOT NULL,
    PRIMARY KEY (organization_id, account_id)
);
INSERT INTO api_key_holders (organization_id, account_id)
SELECT organization_id, account_id FROM members
JOIN organizations ON organizations.id = organization_id JOIN accounts ON accounts.id = account_id
WHERE organizations.sealed_api_key IS NOT NULL AND role = 0 AND stage = 2 AND NOT revoked AND NOT disabled;

-- The account whose quota the organisation uses. Null for one that has a quota of its own.
ALTER TABLE organizations ADD COLUMN charged_to TEXT;
CREATE INDEX organizations_by_payer ON organizations (charged_to);

-- Who caused a message, and its place in their line. Lower places leave first, so senders take turns.
ALTER TABLE outbox ADD COLUMN sender TEXT NOT NULL DEFAULT '';
ALTER TABLE outbox ADD COLUMN place BIGINT NOT NULL DEFAULT 1;
DROP INDEX outbox_by_due_time;
CREATE INDEX outbox_by_place ON outbox (channel, place, due_at);
CREATE INDEX outbox_by_sender ON outbox (channel, sender, place);
