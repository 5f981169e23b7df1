-- The installation at the push relay that has taken this device's token. Null until one has.
ALTER TABLE devices ADD COLUMN push_installation TEXT;
