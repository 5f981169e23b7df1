//! An item's limits guard what is new. What it holds already may be saved again, however far beyond them it is.
//!
//! Clients encrypt every field anew at each save, so the server cannot recognise a value. It goes by length: each
//! stored value makes room for one that is no longer, in the same kind of field.

use std::collections::BTreeMap;

use strongroom_crypto::Scheme;

use super::Content;
use super::schema::NOTES;
use crate::base::text::growth_between;
use crate::runtime::config::Config;

/// As Vaultwarden has it.
const LONG_NOTES_FACTOR: usize = 10;

const SYMMETRIC: [Scheme; 3] = [Scheme::AesCbc, Scheme::AesCbcHmac, Scheme::Cose];

/// The limits on new values, as the operator has set them.
#[derive(Debug, Clone, Copy)]
pub struct ItemLimits {
    long_notes: bool,
}

impl ItemLimits {
    /// Those of the official server.
    pub const USUAL: Self = Self { long_notes: false };

    pub fn of(config: &Config) -> Self {
        Self { long_notes: config.long_notes }
    }

    pub(crate) fn has_long_notes(self) -> bool {
        self.long_notes
    }

    /// The error is the limit that applies.
    pub(super) fn check(self, measure: &Measure) -> Result<(), usize> {
        let is_raised = self.long_notes && matches!(measure.of, Measured::Text(NOTES, _));
        let limit = if is_raised { measure.limit * LONG_NOTES_FACTOR } else { measure.limit };
        if measure.amount <= limit { Ok(()) } else { Err(limit) }
    }
}

/// What normalising found out, which spares nearly every save a look at the item that it replaces.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fit {
    /// It would do for a new item.
    Within,
    /// That depends on the settings, and on what is stored.
    Undecided,
}

/// The stored content that new content takes the place of.
#[derive(Clone, Copy)]
pub(crate) enum Replaced<'a> {
    Nothing,
    InPlace(&'a Content),
    ByShare(&'a Content),
}

/// Something in an item that has a limit.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Measured {
    /// The length of an encrypted string, by its field's name and its scheme.
    Text(&'static str, u8),
    /// The length of the list of this name.
    Entries(&'static str),
    UnknownFields,
    /// The length of a sealed item's blob.
    Sealed,
    /// Nothing new may be one of these two, so only the very same value makes room for one.
    WithoutMac(String),
    UnknownLink(i64),
}

impl Measured {
    pub(super) fn text(field: &'static str, scheme: Scheme) -> Self {
        Self::Text(field, scheme as u8)
    }
}

pub(super) struct Measure {
    pub(super) of: Measured,
    pub(super) amount: usize,
    pub(super) limit: usize,
}

impl Measure {
    pub(super) fn forbidden(of: Measured) -> Self {
        Self { of, amount: 1, limit: 0 }
    }
}

/// Is shown each measure of an item that is being written. It refuses one by giving the limit.
pub(super) type Judge<'a> = &'a mut dyn FnMut(&Measure) -> Result<(), usize>;

/// The room that a stored item makes for the one that replaces it.
#[derive(Default)]
pub(super) struct Room {
    /// How many values there are of each amount.
    places: BTreeMap<(Measured, usize), usize>,
    longest_name: usize,
    /// A share puts an item under the organisation's key, whose scheme may be an older one. It happens only once.
    pub(super) is_for_a_share: bool,
    /// Of a sealed item, which a share opens up: its notes were in the blob.
    pub(super) unsealed_bytes: usize,
}

impl Room {
    pub(super) fn add(&mut self, of: Measured, amount: usize) {
        if matches!(of, Measured::Text("name", _)) {
            self.longest_name = self.longest_name.max(amount);
        }
        *self.places.entry((of, amount)).or_default() += 1;
    }

    /// Uses up the tightest place that the value fits in, if there is one.
    pub(super) fn take(&mut self, measure: &Measure) -> bool {
        match measure.of {
            // It would reach the phones of all who share the item, and fail their syncs.
            Measured::UnknownLink(_) if self.is_for_a_share => return false,
            Measured::Text(NOTES, _)
                if measure.amount <= self.unsealed_bytes.min(measure.limit * LONG_NOTES_FACTOR) =>
            {
                return true;
            }
            _ => {}
        }
        let tightest_of = |(of, growth): (Measured, usize)| {
            let fitting = (of.clone(), measure.amount.saturating_sub(growth))..=(of, usize::MAX);
            self.places.range(fitting).next().map(|(place, _)| (place.1 + growth, place.clone()))
        };
        let Some((_, place)) = self.origins_of(&measure.of).into_iter().filter_map(tightest_of).min() else {
            return false;
        };
        if let Some(count) = self.places.remove(&place).filter(|count| *count > 1) {
            self.places.insert(place, count - 1);
        }
        true
    }

    /// What a value may have been before, and by how much it may have grown since.
    fn origins_of(&self, of: &Measured) -> Vec<(Measured, usize)> {
        let &Measured::Text(field, scheme) = of else { return vec![(of.clone(), 0)] };
        // An entry of the history is called `password`, as the login's own is. The apps also put the old value of a
        // hidden field there, behind that field's name.
        let fields = [Some((field, 0)), (field == "password").then_some(("value", self.longest_name))];
        let new = SYMMETRIC.into_iter().find(|it| *it as u8 == scheme);
        let in_each_scheme = |(field, growth): (&'static str, usize)| {
            SYMMETRIC.into_iter().filter_map(move |old| {
                let allowance = growth_between(old, new?).or(self.is_for_a_share.then_some(0))?;
                Some((Measured::text(field, old), growth + allowance))
            })
        };
        fields.into_iter().flatten().flat_map(in_each_scheme).collect()
    }
}
