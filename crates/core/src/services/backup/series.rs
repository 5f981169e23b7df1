//! What the server calls its own archives, and which of them it can do without.

use crate::base::time::Timestamp;

const LACKS: &str = "-lacks-";

/// Each is pruned alone, so that no number of requests can push the scheduled backups out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Series {
    Scheduled,
    Requested,
}

/// All that pruning needs is in the name, since the server cannot open an archive that it has encrypted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct ArchiveName {
    pub(super) series: Series,
    pub(super) at: Timestamp,
    /// How many files and items.
    pub(super) lacks: u64,
    pub(super) encrypted: bool,
}

impl std::fmt::Display for ArchiveName {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let series = if self.series == Series::Scheduled { "scheduled" } else { "requested" };
        write!(f, "{series}-{}", self.at.to_string().replace([':', '-'], ""))?;
        if self.lacks > 0 {
            write!(f, "{LACKS}{}", self.lacks)?;
        }
        f.write_str(if self.encrypted { ".tar.age" } else { ".tar" })
    }
}

impl ArchiveName {
    /// A file that we did not name is none of ours.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let (series, rest) = text.trim_end_matches(".age").strip_suffix(".tar")?.split_once('-')?;
        let (at, lacks) = rest.split_once(LACKS).unwrap_or((rest, "0"));
        let name = Self {
            series: if series == "scheduled" { Series::Scheduled } else { Series::Requested },
            at: at.parse().ok()?,
            lacks: lacks.parse().ok()?,
            encrypted: text.strip_suffix(".age").is_some(),
        };
        (name.to_string() == text).then_some(name)
    }
}

/// Those of `newest`'s series that have `keep` newer ones which lack no more. So nothing goes for a poorer archive.
pub(super) fn superseded(all: impl Iterator<Item = ArchiveName>, newest: ArchiveName, keep: usize) -> Vec<ArchiveName> {
    let mut older: Vec<_> = all.filter(|name| name.series == newest.series && *name != newest).collect();
    // A date after the newest is from a clock that ran ahead, and would otherwise hold its place for good.
    older.sort_by_key(|name| std::cmp::Reverse((name.at <= newest.at, name.at)));
    let mut kept = vec![newest];
    older.retain(|name| {
        let is_superseded = kept.iter().filter(|newer| newer.lacks <= name.lacks).count() >= keep;
        kept.extend((!is_superseded).then_some(*name));
        is_superseded
    });
    older
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base;

    fn name(millis: i64, lacks: u64) -> ArchiveName {
        ArchiveName { series: Series::Scheduled, at: Timestamp::from_millis(millis), lacks, encrypted: false }
    }

    #[test]
    fn archives_from_a_clock_that_ran_ahead_go_first() {
        assert_eq!(superseded([name(900, 0), name(1, 0)].into_iter(), name(2, 0), 2), [name(900, 0)]);
    }

    proptest! {
        #![proptest_config(base::seeded())]

        #[test]
        fn a_name_reads_back(millis in 0..4_000_000_000_000_i64, lacks in 0..3_u64, encrypted: bool) {
            let name = ArchiveName { encrypted, ..name(millis, lacks) };
            prop_assert_eq!(ArchiveName::parse(&name.to_string()), Some(name));
            prop_assert_eq!(ArchiveName::parse(&format!("my{name}")), None);
        }

        #[test]
        fn the_newest_of_any_quality_stay_and_no_others(history in prop::collection::vec(0..3_u64, 0..30), keep in 1..4_usize) {
            let made: Vec<_> = (0..).zip(history).map(|(day, lacks)| name(day, lacks)).collect();
            let mut shelf = Vec::new();
            for &newest in &made {
                shelf.push(newest);
                let gone = superseded(shelf.iter().copied(), newest, keep);
                shelf.retain(|name| !gone.contains(name));
            }
            let is_wanted = |it: &&ArchiveName| {
                (it.lacks..3).any(|most| made.iter().rev().filter(|it| it.lacks <= most).take(keep).any(|kept| kept == *it))
            };
            prop_assert_eq!(shelf, made.iter().filter(is_wanted).copied().collect::<Vec<_>>());
        }
    }
}
