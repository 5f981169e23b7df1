//! The decimal ids that scripts know things by.
//!
//! One is the first 48 bits of a UUID, which are random. So it needs no table, is the same on every node and after a
//! restore, and fits a JavaScript number.

use std::fmt;
use std::str::FromStr;

use serde::{Serialize, Serializer};
use strongroom_db::{FromSql, Statement, params, sql};

use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Refusal, Result};
use crate::base::ids::{AccountId, CollectionId, ItemId};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Number(u64);

impl Number {
    /// Stands for no parent, and for no vault.
    pub const NONE: Self = Self(0);
    /// Everyone's own items.
    pub const PERSONAL_VAULT: Self = Self(1);

    pub(super) fn accounts(self, db: &Reader) -> Result<Vec<AccountId>> {
        self.ids(db, sql!("SELECT id FROM accounts WHERE id BETWEEN $1 AND $2"))
    }

    pub(super) fn items(self, db: &Reader) -> Result<Vec<ItemId>> {
        self.ids(db, sql!("SELECT id FROM items WHERE id BETWEEN $1 AND $2"))
    }

    /// The ids that have this number are one range of a primary key.
    fn ids<T: FromSql>(self, db: &Reader, between: &Statement) -> Result<Vec<T>> {
        let [first, last] = self.uuid_range();
        db.column(between, params![first, last])
    }

    fn uuid_range(self) -> [String; 2] {
        let prefix = u128::from(self.0) << 80;
        [prefix, prefix | (u128::MAX >> 48)].map(|bits| uuid::Uuid::from_u128(bits).to_string())
    }
}

/// What a number names, among the things that the caller can see. Should two ever share one, neither is guessed at.
pub(super) fn sole<T>(what: Entity, candidates: impl IntoIterator<Item = T>) -> Result<T> {
    let mut candidates = candidates.into_iter();
    match (candidates.next(), candidates.next()) {
        (Some(only), None) => Ok(only),
        (None, _) => Err(Error::NotFound(what)),
        (Some(_), Some(_)) => Err(Error::Refused(Refusal::AmbiguousId)),
    }
}

macro_rules! numbered {
    ($($id:ty),*) => {$(
        impl From<$id> for Number {
            fn from(id: $id) -> Self {
                Self(id.as_bytes().iter().take(6).fold(0, |number, &byte| number << 8 | u64::from(byte)))
            }
        }
    )*};
}

numbered!(AccountId, CollectionId, ItemId);

impl FromStr for Number {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = text.parse().ok().filter(|number| *number < 1_u64 << 48 && !text.starts_with('+'));
        number.map(Self).ok_or("must be a decimal id")
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// As a string: clients join ids into URLs, and compare them with strings.
impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base;

    #[test]
    fn a_number_is_the_first_twelve_digits_of_the_id() {
        let id: ItemId = "00000001-0002-4fff-bfff-ffffffffffff".parse().unwrap();
        assert_eq!(Number::from(id).to_string(), "65538");
        for text in ["", "-1", "+1", "1.0", " 1", "0x10", "281474976710656"] {
            assert!(text.parse::<Number>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_shared_number_is_refused() {
        assert!(matches!(sole(Entity::Object, [1, 2]), Err(Error::Refused(_))));
    }

    proptest! {
        #![proptest_config(base::seeded())]

        #[test]
        fn the_range_holds_exactly_the_ids_with_that_number(one: [u8; 16], mut other: [u8; 16], shared in 0..8_usize) {
            other[..shared].copy_from_slice(&one[..shared]);
            let [one, other] = [one, other].map(ItemId::from_bytes);
            let [first, last] = Number::from(one).to_string().parse::<Number>().unwrap().uuid_range();
            prop_assert_eq!((first..=last).contains(&other.to_string()), Number::from(one) == Number::from(other));
        }
    }
}
