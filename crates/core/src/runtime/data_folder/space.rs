//! How much room is left on a disk.

use std::io;
use std::path::Path;

const MIB: u64 = 1 << 20;
/// SQLite's log alone may need this much.
const FULL_BELOW: u64 = 16 * MIB;
const LOW_BELOW: u64 = 128 * MIB;
/// On a very large disk, a tenth is far more than anyone needs to be warned at.
const PLENTY: u64 = 10 * 1024 * MIB;

#[derive(Debug, Clone, Copy)]
pub struct Space {
    /// What a user other than root may still write. It is nothing if no more files can be made.
    pub free_bytes: u64,
    pub total_bytes: u64,
}

impl Space {
    /// On the disk that holds `path`, or would hold it. `None` if that tells no size, as some network mounts do not.
    pub fn at(path: &Path) -> io::Result<Option<Self>> {
        let disk = rustix::fs::statvfs(path.ancestors().find(|path| path.exists()).unwrap_or(path))?;
        let is_out_of_inodes = disk.f_files > 0 && disk.f_favail == 0;
        let free_bytes = if is_out_of_inodes { 0 } else { disk.f_bavail.saturating_mul(disk.f_frsize) };
        let total_bytes = disk.f_blocks.saturating_mul(disk.f_frsize);
        Ok((total_bytes > 0).then_some(Self { free_bytes, total_bytes }))
    }

    pub fn is_full(self) -> bool {
        self.free_bytes < FULL_BELOW
    }

    pub(crate) fn is_low(self) -> bool {
        self.free_bytes < (self.total_bytes / 10).clamp(LOW_BELOW, PLENTY)
    }

    /// Whether this much can be written without filling it.
    pub(crate) fn has_room_for(self, bytes: u64) -> bool {
        !Self { free_bytes: self.free_bytes.saturating_sub(bytes), ..self }.is_full()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_disk_is_low_well_before_it_is_full() {
        for (free_mib, total_mib, expected) in [
            (15, 1_000, (true, true)),
            (100, 200, (true, false)),
            (150, 200, (false, false)),
            (1_900, 20_000, (true, false)),
            (2_100, 20_000, (false, false)),
            (11_000, 4_000_000, (false, false)),
        ] {
            let space = Space { free_bytes: free_mib * MIB, total_bytes: total_mib * MIB };
            assert_eq!((space.is_low(), space.is_full()), expected, "{space:?}");
        }
    }
}
