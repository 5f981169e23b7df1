//! A card's expiry. Apps keep a month and a year, where a script may send any text.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Expiry {
    pub(super) year: u16,
    pub(super) month: u8,
}

impl Expiry {
    /// Reads `2031-07`, `2031-07-31`, `07/31` and `7/2031`.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let mut parts = text.split(['-', '/', '.']).map(str::trim);
        match (parts.next()?, parts.next()?, parts.next(), parts.next()) {
            (year, month, _, None) if year.len() == 4 => Self::from_parts(year, month),
            (month, year, None, None) => Self::from_parts(year, month),
            _ => None,
        }
    }

    pub(super) fn from_parts(year: &str, month: &str) -> Option<Self> {
        let year = match year.parse().ok()? {
            short @ 0..=99 => 2000 + short,
            full @ 1000..=9999 => full,
            _ => return None,
        };
        Some(Self { year, month: month.parse().ok().filter(|month| (1..=12).contains(month))? })
    }

    pub(super) fn text(self) -> String {
        format!("{}-{:02}", self.year, self.month)
    }
}
