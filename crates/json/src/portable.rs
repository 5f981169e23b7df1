//! Writes a value out afresh, for passing on to other clients.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::{Error, MAX_LIST_LENGTH, Node};

/// `serde_json` cannot read an object that begins with this key, and sorting would put it first.
const RESERVED_KEY: &str = "$serde_json::private::RawValue";

impl Node<'_> {
    /// Some valid JSON, such as half a surrogate pair or `1e999`, stops a parser even in a field that it ignores.
    pub fn portable(self) -> Result<String, Error> {
        let mut json = String::with_capacity(self.as_json().len());
        write(self, &mut json).map(|()| json)
    }
}

/// Refuses a key that must not be passed on.
pub fn check_key(key: &str) -> Result<(), Error> {
    if key == RESERVED_KEY { Err(Error::new("is a reserved name")) } else { Ok(()) }
}

/// Straight into text, since a tree of values can take a hundred times the memory of its JSON.
fn write(node: Node<'_>, json: &mut String) -> Result<(), Error> {
    let separator = |position| if position == 0 { "" } else { "," };
    match node.as_json().as_bytes().first() {
        Some(b'[') => {
            json.push('[');
            for (position, entry) in node.list(MAX_LIST_LENGTH)?.into_iter().enumerate() {
                json.push_str(separator(position));
                write(entry, json).map_err(|error| error.at_index(position))?;
            }
            json.push(']');
        }
        Some(b'{') => {
            let members: BTreeMap<_, _> = node.object()?.into_members().into_iter().collect();
            json.push('{');
            for (position, (key, value)) in members.into_iter().enumerate() {
                json.extend([separator(position), &Value::from(&*key).to_string(), ":"]);
                check_key(&key).and_then(|()| write(value, json)).map_err(|error| error.in_field(&key))?;
            }
            json.push('}');
        }
        _ => {
            let value =
                scalar(node.as_json()).ok_or_else(|| Error::new("holds a number or text that clients cannot read"))?;
            json.push_str(&value.to_string());
        }
    }
    Ok(())
}

fn scalar(json: &str) -> Option<Value> {
    let value: Value = serde_json::from_str(json).ok()?;
    if !value.is_f64() {
        return Some(value);
    }
    // `serde_json` rounds loosely, so a number would drift with every save.
    let exact = Value::Number(serde_json::Number::from_f64(json.parse().ok()?)?);
    serde_json::from_str::<f64>(&exact.to_string()).is_ok().then_some(exact)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn portable(json: &str) -> Result<String, String> {
        Node::parse(json.as_bytes()).and_then(Node::portable).map_err(|error| error.to_string())
    }

    #[test]
    fn a_number_keeps_its_value() {
        let numbers = "[1.8446000000809409e+22,18446744073709551615,-1,0.1]";
        assert_eq!(portable(numbers).unwrap(), numbers);
    }

    #[test]
    fn the_parsers_own_key_is_refused_wherever_it_stands() {
        let refusal = portable(&format!(r#"{{"x": [{{"a": 1, "{RESERVED_KEY}": "1"}}]}}"#));
        assert_eq!(refusal, Err(format!("x[0].{RESERVED_KEY} is a reserved name")));
    }
}
