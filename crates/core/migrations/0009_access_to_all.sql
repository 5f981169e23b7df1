-- Members and groups that reach every collection, those made later too.
-- It is never set on an owner or an admin, whose reach is the organisation's setting.
ALTER TABLE members ADD COLUMN access_all BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE member_groups ADD COLUMN access_all BOOLEAN NOT NULL DEFAULT FALSE;
