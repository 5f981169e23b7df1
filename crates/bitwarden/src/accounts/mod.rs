//! An account's own settings.

pub(crate) mod by_mail;
pub(crate) mod devices;
pub(crate) mod keys;
pub(crate) mod login_requests;
pub(crate) mod passkeys;
pub(crate) mod profile;
pub(crate) mod rotation;
pub(crate) mod security;
pub(crate) mod two_factor;
pub(crate) mod webauthn;

use crate::http::Routes;

pub(crate) fn routes(routes: &mut Routes) {
    profile::routes(routes);
    security::routes(routes);
    by_mail::routes(routes);
    keys::routes(routes);
    devices::routes(routes);
    rotation::routes(routes);
    login_requests::routes(routes);
    passkeys::routes(routes);
    two_factor::routes(routes);
}
