//! The status bits of users, vault members and objects.

use std::str::FromStr;

use schemars::{Schema, SchemaGenerator, json_schema};
use strongroom_core::services::automation::{Level, Text, UserState};
use strongroom_json::Scalar;

use crate::http::{self, Failure, Value};

/// By position.
pub(crate) const NAMES: [&str; 12] = [
    "Read",
    "Write",
    "Admin",
    "Audit",
    "Escrow",
    "Alarm",
    "Changepass",
    "Active",
    "UG-list",
    "Mail",
    "Bad policy",
    "RADIUS",
];

const READ: u32 = 1;
const WRITE: u32 = 1 << 1;
const ADMIN: u32 = 1 << 2;
const AUDIT: u32 = 1 << 3;
const CHANGE_PASSWORD: u32 = 1 << 6;
const ACTIVE: u32 = 1 << 7;
const BAD_POLICY: u32 = 1 << 10;

fn bit_if(condition: bool, bit: u32) -> u32 {
    if condition { bit } else { 0 }
}

/// Every account may create vaults, and every operator may read the audit log.
pub(crate) fn of_user(state: UserState) -> u32 {
    let level = if state.is_operator { ADMIN | AUDIT } else { WRITE };
    level | bit_if(state.is_enabled, ACTIVE) | bit_if(state.must_change_password, CHANGE_PASSWORD)
}

pub(crate) fn of_object(breaks_policy: bool) -> u32 {
    ACTIVE | bit_if(breaks_policy, BAD_POLICY)
}

/// With its name.
pub(crate) fn of_level(level: Level) -> (u32, &'static str) {
    match level {
        Level::Read => (READ, "Read"),
        Level::Write => (WRITE, "Write"),
        Level::Admin => (ADMIN, "Admin"),
    }
}

const LEVELS: [Level; 3] = [Level::Read, Level::Write, Level::Admin];

impl Value for Level {
    const IF_MISSING: &'static str = "must be 1 (Read), 2 (Write) or 4 (Admin)";

    fn read(name: &str, text: Text) -> http::Result<Self> {
        let status: u32 = http::whole_number(name, &text)?;
        let level = LEVELS.into_iter().find(|&level| of_level(level).0 == status);
        level.ok_or_else(|| Failure::invalid(name, Self::IF_MISSING))
    }

    fn schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": "integer", "enum": LEVELS.map(|level| of_level(level).0)})
    }
}

/// The status that a request wants for a user.
#[derive(Clone, Copy)]
pub(crate) struct RequestedStatus(u32);

impl RequestedStatus {
    pub(crate) const ORDINARY: Self = Self(WRITE | ACTIVE);

    pub(crate) fn state(self) -> UserState {
        let has = |bit| self.0 & bit != 0;
        UserState { is_enabled: has(ACTIVE), is_operator: has(ADMIN), must_change_password: has(CHANGE_PASSWORD) }
    }

    /// Names the bits that were wanted and that the account does not have.
    pub(crate) fn unapplied_notice(self, actual: UserState) -> Option<String> {
        let missing = self.0 & !of_user(actual);
        let names: Vec<_> = (0..).zip(NAMES).filter(|(bit, _)| missing >> bit & 1 == 1).map(|(_, name)| name).collect();
        (!names.is_empty())
            .then(|| format!("Not applied, since accounts here have no such status: {}", names.join(", ")))
    }
}

/// A mask, or a JSON list of positions.
impl FromStr for RequestedStatus {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let from_positions = || {
            let positions: Vec<Scalar> = serde_json::from_str(text).ok()?;
            positions.iter().try_fold(0, |mask, position| {
                let position: u64 = match position {
                    Scalar::Whole(number) => *number,
                    Scalar::Text(text) => text.parse().ok()?,
                    Scalar::Flag(_) | Scalar::Other => return None,
                };
                Some(mask | 1_u32.checked_shl(position.try_into().ok()?)?)
            })
        };
        let mask = text.parse().ok().or_else(from_positions).filter(|mask| mask >> NAMES.len() == 0);
        mask.map(Self).ok_or("must be a mask, or a list of bit positions from 0 to 11")
    }
}

impl Value for RequestedStatus {
    fn read(name: &str, text: Text) -> http::Result<Self> {
        http::parse(name, &text)
    }

    fn schema(_: &mut SchemaGenerator) -> Schema {
        let below = |limit: usize| json_schema!({"type": "integer", "minimum": 0, "maximum": limit - 1});
        json_schema!({"anyOf": [below(1 << NAMES.len()), {"type": "array", "items": below(NAMES.len())}]})
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_list_of_positions_means_its_mask(positions in prop::collection::vec(prop_oneof![9 => 0..12_u64, 1 => 12..99_u64], 0..6)) {
            let expected = positions.iter().try_fold(0, |mask, &position| (position < 12).then(|| mask | 1_u32 << position));
            prop_assert_eq!(format!("{positions:?}").parse().ok().map(|RequestedStatus(mask)| mask), expected);
        }

        #[test]
        fn a_users_own_status_changes_nothing(is_enabled: bool, is_operator: bool, must_change_password: bool) {
            let state = UserState { is_enabled, is_operator, must_change_password };
            let wanted: RequestedStatus = of_user(state).to_string().parse().unwrap();
            prop_assert_eq!((wanted.state(), wanted.unapplied_notice(state)), (state, None));
        }
    }
}
