//! The models of count-key-data disk, and how much their tracks hold.

/// A model of disk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DiskModel {
    /// Its name, such as `3330` or `3330-11`.
    pub name: &'static str,
    /// Its device type, such as `0x3330`.
    pub device_type: u16,
    /// Its cylinders for data.
    pub cylinders: u16,
    /// The cylinders after those, which stand in for bad tracks.
    pub alternates: u16,
    /// The tracks in a cylinder.
    pub heads: u16,
    /// The data in the longest record that a track holds.
    pub longest_record: u16,
    /// The sectors in a turn, or 0 if the disk does not sense its rotation.
    pub sectors: u8,
    /// What a record takes for its gaps, and what a key adds to that.
    overhead: u16,
    key_overhead: u16,
    /// On the older disks, the gap after a record grows by this many 2048ths of its length.
    tolerance: u16,
}

impl DiskModel {
    /// The 2311.
    pub const IBM_2311: Self = Self::new("2311", 0x2311, [200, 3, 10], 3625, 0, [61, 20, 100]);
    /// The 2314.
    pub const IBM_2314: Self = Self::new("2314", 0x2314, [200, 3, 20], 7294, 0, [101, 45, 89]);
    /// The 3330 model 1.
    pub const IBM_3330: Self = Self::new("3330", 0x3330, [404, 7, 19], 13030, 128, [135, 56, 0]);
    /// The 3340 with a module of 35 MB.
    pub const IBM_3340: Self = Self::new("3340", 0x3340, [348, 1, 12], 8368, 64, [167, 75, 0]);
    /// The 3350.
    pub const IBM_3350: Self = Self::new("3350", 0x3350, [555, 5, 30], 19069, 128, [185, 82, 0]);

    /// Every model, the smaller of two with one device type first.
    pub const ALL: [Self; 7] = [
        Self::IBM_2311,
        Self::IBM_2314,
        Self::IBM_3330,
        Self { name: "3330-11", cylinders: 808, ..Self::IBM_3330 },
        Self::IBM_3340,
        Self { name: "3340-70", cylinders: 696, alternates: 2, ..Self::IBM_3340 },
        Self::IBM_3350,
    ];

    const fn new(
        name: &'static str,
        device_type: u16,
        [cylinders, alternates, heads]: [u16; 3],
        longest_record: u16,
        sectors: u8,
        [overhead, key_overhead, tolerance]: [u16; 3],
    ) -> Self {
        Self {
            name,
            device_type,
            cylinders,
            alternates,
            heads,
            longest_record,
            sectors,
            overhead,
            key_overhead,
            tolerance,
        }
    }

    /// The room that a record takes on a track when another follows it.
    pub fn space(&self, key_length: usize, data_length: usize) -> usize {
        let gap = (key_length + data_length) * usize::from(self.tolerance) / 2048;
        self.space_of_last(key_length, data_length) + usize::from(self.overhead) + gap
    }

    /// Whether a record fits on a track after others, whose [`space`](Self::space) adds up to `used`.
    pub fn fits(&self, used: usize, key_length: usize, data_length: usize) -> bool {
        used + self.space_of_last(key_length, data_length) <= self.longest_record.into()
    }

    /// How many records of one size a track holds.
    pub fn records_per_track(&self, key_length: usize, data_length: usize) -> u8 {
        let space = self.space(key_length, data_length);
        (0..255).take_while(|count| self.fits(count * space, key_length, data_length)).count() as u8
    }

    /// What a table of contents says of a track: its length, the overheads of a keyed record that is
    /// not the last and of one that is, what having no key saves, flags, and the tolerance in 512ths.
    pub(super) fn track_constants(&self) -> Vec<u8> {
        const HAS_TOLERANCE: u8 = 0x01;
        const ONE_OVERHEAD: u8 = 0x08;
        let [high, low] = (self.overhead + self.key_overhead).to_be_bytes();
        let key = self.key_overhead as u8;
        let (length, overheads) = match (self.tolerance, high) {
            (0, 0) => (self.longest_record + self.overhead, [low, low, key, HAS_TOLERANCE]),
            (0, _) => (self.longest_record + self.overhead, [high, low, key, ONE_OVERHEAD]),
            _ => (self.longest_record, [low, key, key, HAS_TOLERANCE]),
        };
        [&length.to_be_bytes()[..], &overheads, &(512 + self.tolerance / 4).to_be_bytes()].concat()
    }

    fn space_of_last(&self, key_length: usize, data_length: usize) -> usize {
        key_length + data_length + if key_length == 0 { 0 } else { self.key_overhead.into() }
    }
}
