//! `.pgpass`, whose lines are `host:port:database:user:password`.

use super::Surroundings;
use super::parameters::Parameters;

#[derive(Default)]
pub(super) struct PasswordFile(Vec<Vec<Field>>);

#[derive(Default)]
struct Field {
    bytes: Vec<u8>,
    has_escape: bool,
}

impl Field {
    fn matches(&self, wanted: &str) -> bool {
        self.bytes == wanted.as_bytes() || (self.bytes == b"*" && !self.has_escape)
    }
}

impl PasswordFile {
    /// The server may want no password, so a file that cannot be read is no error.
    pub(super) fn find(parameters: &Parameters, surroundings: &Surroundings, warnings: &mut Vec<String>) -> Self {
        let Some(path) = parameters.path("passfile").or_else(|| surroundings.in_home(".pgpass")) else {
            return Self::default();
        };
        let content = std::fs::read(&path);
        let warn = |error: &std::io::Error| warnings.push(format!("cannot read {}: {error}", path.display()));
        Self::parse(&content.inspect_err(warn).unwrap_or_default())
    }

    fn parse(content: &[u8]) -> Self {
        let lines = content.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(content).split(|byte| b"\r\n".contains(byte));
        Self(lines.filter(|line| !line.starts_with(b"#")).map(fields).collect())
    }

    /// By host, port, database and user. The first line that matches counts.
    pub(super) fn look_up(&self, wanted: [&str; 4]) -> Option<&[u8]> {
        let mut matching = self.0.iter().filter(|line| line.iter().zip(wanted).all(|(field, it)| field.matches(it)));
        matching.find_map(|line| line.get(wanted.len())).map(|password| password.bytes.as_slice())
    }
}

fn fields(line: &[u8]) -> Vec<Field> {
    let (mut fields, mut field, mut bytes) = (Vec::new(), Field::default(), line.iter().copied());
    while let Some(byte) = bytes.next() {
        match byte {
            b':' => fields.push(std::mem::take(&mut field)),
            b'\\' => {
                field.has_escape = true;
                field.bytes.push(bytes.next().unwrap_or(byte));
            }
            _ => field.bytes.push(byte),
        }
    }
    fields.push(field);
    fields
}
