//! Checks JSON against a schema of the OpenAPI document. It fails on any keyword that it does not know.
//!
//! It is stricter than JSON Schema in one way: a member that an object's schema does not mention is a fault.

use std::sync::LazyLock;

use crate::support::*;

pub static DOCUMENT: LazyLock<Value> = LazyLock::new(|| json!(strongroom_storedsafe::openapi()));

/// The operation that serves a path below `/api/1.0`.
fn operation(method: &Method, target: &str) -> Option<&'static Value> {
    let parts = || target.split('?').next().unwrap().trim_end_matches('/').split('/');
    let fits = |template: &str| {
        template.split('/').count() == parts().count()
            && template.split('/').zip(parts()).all(|(slot, part)| slot.starts_with('{') || slot == part)
    };
    let (_, methods) = DOCUMENT["paths"].as_object().unwrap().iter().find(|(template, _)| fits(template))?;
    methods.get(method.as_str().to_lowercase())
}

pub fn check_reply(method: &Method, target: &str, status: u16, reply: &Value) -> Result<(), String> {
    let schema = match operation(method, target) {
        Some(operation) => {
            let responses = &operation["responses"];
            let response =
                responses.get(status.to_string()).or_else(|| responses.get("default").filter(|_| status >= 400));
            &response.ok_or("the status is not described")?["content"]["application/json"]["schema"]
        }
        None if [404, 405].contains(&status) => &DOCUMENT["components"]["schemas"]["Failure"],
        None => return Err("the route is not described".to_owned()),
    };
    check(schema, reply)
}

fn check(schema: &Value, value: &Value) -> Result<(), String> {
    for (keyword, rule) in schema.as_object().unwrap() {
        let holds = match keyword.as_str() {
            "description" | "format" => true,
            "$ref" => check(DOCUMENT.pointer(&rule.text()[1..]).unwrap(), value).map(|()| true)?,
            "anyOf" => rule.list().iter().any(|schema| check(schema, value).is_ok()),
            "type" => has_type(value, rule.text()),
            "enum" => rule.list().contains(value),
            "minimum" => value.as_f64().is_none_or(|number| number >= rule.as_f64().unwrap()),
            "maximum" => value.as_f64().is_none_or(|number| number <= rule.as_f64().unwrap()),
            "pattern" if rule == "^[0-9]+$" => {
                value.as_str().is_none_or(|text| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()))
            }
            "minItems" => value.as_array().is_none_or(|items| items.len() as u64 >= rule.as_u64().unwrap()),
            "maxItems" => value.as_array().is_none_or(|items| items.len() as u64 <= rule.as_u64().unwrap()),
            "items" => value.as_array().into_iter().flatten().try_for_each(|item| check(rule, item)).map(|()| true)?,
            "required" => !value.is_object() || rule.list().iter().all(|name| value.get(name.text()).is_some()),
            // Both are checked below.
            "properties" | "additionalProperties" => continue,
            _ => panic!("this checker does not know {keyword}: {rule}"),
        };
        if !holds {
            return Err(format!("{value} does not meet {keyword}: {rule}"));
        }
    }
    // A schema without a type only refers to others, which have checked the members.
    for (name, member) in value.as_object().filter(|_| schema["type"] == "object").into_iter().flatten() {
        let schema = schema["properties"].get(name).or(schema.get("additionalProperties"));
        let schema = schema.ok_or_else(|| format!("{name} is not described"))?;
        check(schema, member).map_err(|fault| format!("{name}: {fault}"))?;
    }
    Ok(())
}

fn has_type(value: &Value, name: &str) -> bool {
    match name {
        "array" => value.is_array(),
        "boolean" => value.is_boolean(),
        "integer" => value.is_i64() || value.is_u64(),
        "object" => value.is_object(),
        "string" => value.is_string(),
        _ => panic!("this checker does not know the type {name}"),
    }
}
