//! The limits of the StoredSafe API.

use std::time::Duration;

use anyhow::Result;
use bytesize::ByteSize;
use strongroom_core::runtime::config::ScriptLimits;

use super::{Sources, table};

pub(super) fn limits(sources: &Sources) -> Result<ScriptLimits> {
    let count = |text: &str| text.parse::<u16>().ok().filter(|count| *count > 0).map(u64::from);
    let mebibytes = |text: &str| u32::try_from(text.parse::<ByteSize>().ok()?.as_u64() >> 20).ok();
    let kdf_memory = |text: &str| mebibytes(text).filter(|size| (16..=65_536).contains(size));
    Ok(ScriptLimits {
        idle_timeout: Duration::from_mins(sources.parse(table::STOREDSAFE_IDLE_MINUTES, "from 1 to 65535", count)?),
        max_age: Duration::from_hours(sources.parse(table::STOREDSAFE_MAX_HOURS, "from 1 to 65535", count)?),
        kdf_memory_mib: sources.parse(table::STOREDSAFE_KDF_MEMORY, "a size from 16 MiB to 64 GiB", kdf_memory)?,
    })
}
