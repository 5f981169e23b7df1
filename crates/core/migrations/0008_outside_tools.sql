-- People whom the operator has invited, and who have no account yet. A row outlasts the link in `invitations`, and
-- admits nobody by itself.
CREATE TABLE invitees (
    -- The account gets this id.
    id         TEXT    NOT NULL PRIMARY KEY,
    email      TEXT    NOT NULL UNIQUE,
    created_at BIGINT  NOT NULL,
    disabled   BOOLEAN NOT NULL
);

-- The installation at the push relay that has taken this device's token. Null until one has.
ALTER TABLE devices ADD COLUMN push_installation TEXT;
