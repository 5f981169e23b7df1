pub(crate) mod backup;
pub(crate) mod enc_string;
pub(crate) mod hub;
pub(crate) mod icon_page;
pub(crate) mod item;
pub(crate) mod json;
pub(crate) mod signed_request;
pub(crate) mod storedsafe;
