//! Writes a value out afresh, for passing on to other clients.

use serde_json::Value;

use crate::{Error, MAX_LIST_LENGTH, Node};

/// `serde_json` cannot read an object that begins with this key, and sorting would put it first.
const RESERVED_KEY: &str = "$serde_json::private::RawValue";

impl Node<'_> {
    /// Some valid JSON, such as half a surrogate pair or `1e999`, stops a parser even in a field that it ignores.
    pub fn portable(self) -> Result<String, Error> {
        tree(self).map(|value| value.to_string())
    }
}

/// Refuses a key that must not be passed on.
pub fn check_key(key: &str) -> Result<(), Error> {
    if key == RESERVED_KEY { Err(Error::new("is a reserved name")) } else { Ok(()) }
}

fn tree(node: Node<'_>) -> Result<Value, Error> {
    match node.as_json().as_bytes().first() {
        Some(b'[') => node.map_list(MAX_LIST_LENGTH, tree).map(Value::Array),
        Some(b'{') => {
            let members = node.object()?.into_members().into_iter().map(|(key, value)| {
                let value = check_key(&key).and_then(|()| tree(value)).map_err(|error| error.in_field(&key))?;
                Ok((key, value))
            });
            members.collect()
        }
        _ => scalar(node.as_json()).ok_or_else(|| Error::new("holds a number or text that clients cannot read")),
    }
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
