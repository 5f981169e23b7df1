//! Names every bad entry of an import, in the one form that the apps' importer prints.
//!
//! It shows only what it makes of `validationErrors`. A key there must be a list's name and a position, such as
//! `Ciphers[1].Notes`. Without those keys it shows the message.

use strongroom_json::{Error, MAX_LIST_LENGTH, Node, Object};

use crate::http::{ApiError, Result};

const MAX_NAMED: usize = 100;

#[derive(Default)]
pub(super) struct Faults {
    named: Vec<Fault>,
    count: usize,
}

struct Fault {
    list: &'static str,
    index: usize,
    /// With its path from the entry.
    error: Error,
}

impl Faults {
    /// Reads each entry of a list. `None` if there is no such list.
    pub(super) fn read_list<'a, T>(
        &mut self,
        request: &mut Object<'a>,
        list: &'static str,
        read: impl Fn(Node<'a>) -> Result<T, Error>,
        admit: impl Fn(T) -> Result<T, Error>,
    ) -> Result<Option<Vec<T>>, Error> {
        request.take_with(list, |entries| {
            let mut good = Vec::new();
            for (index, entry) in entries.list(MAX_LIST_LENGTH)?.into_iter().enumerate() {
                match read(entry) {
                    Ok(entry) if self.count == 0 => good.push(admit(entry).map_err(|error| error.at_index(index))?),
                    Ok(_) => {}
                    Err(error) => self.add(Fault { list, index, error }),
                }
            }
            Ok(good)
        })
    }

    fn add(&mut self, fault: Fault) {
        self.count += 1;
        if self.named.len() < MAX_NAMED {
            self.named.push(fault);
        }
    }

    pub(super) fn require_none(self) -> Result<()> {
        let Some(first) = self.named.first().map(Fault::in_request) else { return Ok(()) };
        let message = match self.count {
            1 => format!("{first}."),
            count => format!("{first}. In all, {count} entries cannot be imported."),
        };
        let mut fields: Vec<_> = self.named.iter().map(|fault| (fault.key(), fault.sentence())).collect();
        if let Some((_, last)) = fields.last_mut().filter(|_| self.count > MAX_NAMED) {
            *last = format!("{last} {} more entries cannot be imported either.", self.count - MAX_NAMED);
        }
        Err(ApiError::bad_request(message).with_fields(fields))
    }
}

/// Drops any key that would keep the importer from printing the message.
pub(super) fn printable(error: ApiError) -> ApiError {
    error.keeping_fields(|key| ["Ciphers[", "Folders[", "Collections["].iter().any(|list| key.starts_with(list)))
}

impl Fault {
    fn in_request(&self) -> Error {
        self.error.clone().at_index(self.index).in_field(self.list)
    }

    fn key(&self) -> String {
        let capitalized = |name: &str| {
            let mut letters = name.chars();
            letters.next().map(|first| first.to_ascii_uppercase()).into_iter().chain(letters).collect::<String>()
        };
        self.in_request().path().split('.').map(capitalized).collect::<Vec<_>>().join(".")
    }

    /// The importer puts the entry's position and name in front.
    fn sentence(&self) -> String {
        match self.error.path() {
            "" => format!("This entry {}.", self.error.problem()),
            field => format!("The field {field} {}.", self.error.problem()),
        }
    }
}
