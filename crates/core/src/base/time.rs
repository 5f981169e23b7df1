//! Instants at the precision that clients send back, and the clock they come from.

use std::fmt;
use std::ops::{Add, Sub};
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::Duration;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use strongroom_db::{FromSql, ToSql, Value};

use crate::base::error::Result;

pub(crate) const fn days(count: u64) -> Duration {
    Duration::from_hours(count * 24)
}

/// Whole milliseconds since 1970, within the years 1 to 9999.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp(i64);

impl Timestamp {
    const MIN: i64 = -62_135_596_800_000;
    const MAX: i64 = 253_402_128_000_000;

    pub fn from_millis(millis: i64) -> Self {
        Self(millis.clamp(Self::MIN, Self::MAX))
    }

    pub fn millis(self) -> i64 {
        self.0
    }

    pub fn seconds(self) -> i64 {
        self.0.div_euclid(1000)
    }

    /// The time from `earlier` to this instant, or zero if it is not earlier.
    pub fn since(self, earlier: Self) -> Duration {
        Duration::from_millis(u64::try_from(self.0 - earlier.0).unwrap_or(0))
    }
}

fn millis_of(duration: Duration) -> i64 {
    i64::try_from(duration.as_millis()).unwrap_or(i64::MAX)
}

impl Add<Duration> for Timestamp {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        Self::from_millis(self.0.saturating_add(millis_of(duration)))
    }
}

impl Sub<Duration> for Timestamp {
    type Output = Self;

    fn sub(self, duration: Duration) -> Self {
        Self::from_millis(self.0.saturating_sub(millis_of(duration)))
    }
}

/// UTC with `Z` and three fraction digits, the one form that every client reads.
impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.3}", jiff::Timestamp::from_millisecond(self.0).map_err(|_| fmt::Error)?)
    }
}

#[derive(Debug, thiserror::Error)]
#[error("must be a date such as 2026-01-31T12:00:00Z")]
pub struct NotADate;

/// RFC 3339. A date without a zone is UTC, as servers of 2017 wrote them.
impl FromStr for Timestamp {
    type Err = NotADate;

    fn from_str(text: &str) -> Result<Self, NotADate> {
        let instant = text.parse::<jiff::Timestamp>().or_else(|_| format!("{text}Z").parse()).map_err(|_| NotADate)?;
        let millis = instant.as_millisecond();
        (Self::MIN..=Self::MAX).contains(&millis).then_some(Self(millis)).ok_or(NotADate)
    }
}

impl Serialize for Timestamp {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Timestamp {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
    }
}

impl ToSql for Timestamp {
    fn to_sql(&self) -> Value<'_> {
        Value::Int(self.0)
    }
}

impl FromSql for Timestamp {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        i64::from_sql(value).map(Self::from_millis)
    }
}

/// The system's clock, which a test can move forward instead of sleeping.
#[derive(Clone, Default)]
pub struct Clock {
    ahead_by_millis: Arc<AtomicI64>,
}

impl Clock {
    pub fn now(&self) -> Timestamp {
        let system = jiff::Timestamp::now().as_millisecond();
        Timestamp::from_millis(system.saturating_add(self.ahead_by_millis.load(Ordering::Relaxed)))
    }

    pub fn advance(&self, by: Duration) {
        self.ahead_by_millis.fetch_add(millis_of(by), Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base::seeded;

    #[test]
    fn every_spelling_comes_out_in_one_form() {
        for (given, written) in [
            ("2017-11-13T16:20:56.5633333", "2017-11-13T16:20:56.563Z"),
            ("2026-01-31T13:00:00+01:00", "2026-01-31T12:00:00.000Z"),
            ("2026-01-31T12:00:00.123456789Z", "2026-01-31T12:00:00.123Z"),
            ("0001-01-01T00:00:00Z", "0001-01-01T00:00:00.000Z"),
        ] {
            assert_eq!(given.parse::<Timestamp>().unwrap().to_string(), written);
        }
        for given in ["yesterday", "2026-02-30T00:00:00Z", "-000100-01-01T00:00:00Z", "1700000000"] {
            assert!(given.parse::<Timestamp>().is_err(), "{given}");
        }
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn any_stored_number_prints_and_reads_back(millis in prop_oneof![any::<i64>(), 0..4_000_000_000_000_i64]) {
            let instant = Timestamp::from_millis(millis);
            prop_assert_eq!(instant.to_string().parse::<Timestamp>().unwrap(), instant);
        }
    }
}
