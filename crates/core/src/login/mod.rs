//! Getting in and staying in. [`pipeline`] is the one way to a token.

mod caller;
mod codes;
mod devices;
mod former_tokens;
mod hashing;
mod method;
mod new_device;
mod passes;
mod passkeys;
mod pipeline;
mod proofs;
mod record;
mod requests;
mod second_factor;
mod secrets;
mod sessions;
mod throttle;
mod tokens;
mod webauthn;

pub use self::caller::{Caller, Origin};
pub(crate) use self::codes::CodePurpose;
pub(crate) use self::devices::unregister_phones;
pub use self::devices::{Device, DeviceIdentifier, DeviceInfo};
pub(crate) use self::former_tokens::{device_named_by, former_session, remembered_until, successor_of};
pub(crate) use self::hashing::StoredPassword;
pub(crate) use self::method::{LoginMethod, Trust};
pub use self::passes::Pass;
pub(crate) use self::passes::{PassKind, Presented};
pub use self::passkeys::{Ceremony, NewPasskey, Passkey, RotatingKeys, UnlockKeys};
pub(crate) use self::passkeys::{load_passkeys, rotate_passkeys};
pub use self::pipeline::{FirstProof, Limitations, LoggedIn, Login};
pub use self::proofs::{Confirmed, FullyConfirmed, Interactive, KnowsPassword, RecentPassword};
pub use self::requests::{LoginRequest, NewLoginRequest, Waiter};
pub use self::second_factor::{
    Authenticator, Challenge, Factor, OtpValidator, SecondProof, SecurityKey, Validation, YubiKey, YubiKeyEntry,
};
pub(crate) use self::second_factor::{
    HAS_SECOND_FACTOR, OnlineKey, assign_authenticator, assign_yubikey, remove_all_factors,
};
pub use self::secrets::{LoginHash, RandomToken};
pub use self::sessions::{ClientId, Tokens};
pub(crate) use self::sessions::{end_api_key_sessions, renew_stamp};
pub use self::throttle::ClientAddress;
pub(crate) use self::throttle::Guesser;
pub use self::tokens::came_from_api_key;
pub(crate) use self::webauthn::Credential;
pub use self::webauthn::{Assertion, Attestation, CreationOptions, KeyName, RequestOptions};
