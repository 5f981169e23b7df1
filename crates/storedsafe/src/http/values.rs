//! The types that a parameter can have: how each is read from text, and its schema.

use std::fmt::Display;
use std::str::FromStr;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use secrecy::SecretString;
use strongroom_core::base::text::{Email, Line};
use strongroom_core::services::automation::{Number, Text};
use strongroom_crypto::yubico::Otp;

use super::{Digits, Failure, Result};

pub(crate) trait Value: Sized {
    /// Otherwise a blank value counts as none.
    const KEEPS_BLANK: bool = false;
    const IF_MISSING: &'static str = "is required";
    /// A reply's `DATA` repeats any other.
    const IS_SECRET: bool = false;

    fn read(name: &str, text: Text) -> Result<Self>;

    fn schema(schemas: &mut SchemaGenerator) -> Schema;
}

pub(crate) fn parse<T: FromStr<Err: Display>>(name: &str, text: &str) -> Result<T> {
    text.parse().map_err(|problem| Failure::invalid(name, problem))
}

pub(crate) fn whole_number<T: FromStr>(name: &str, text: &str) -> Result<T> {
    text.parse().map_err(|_| Failure::invalid(name, "must be a whole number"))
}

impl Value for Text {
    const KEEPS_BLANK: bool = true;

    fn read(_: &str, text: Text) -> Result<Self> {
        Ok(text)
    }

    fn schema(schemas: &mut SchemaGenerator) -> Schema {
        String::json_schema(schemas)
    }
}

impl Value for String {
    fn read(_: &str, text: Text) -> Result<Self> {
        Ok(text.as_str().to_owned())
    }

    fn schema(schemas: &mut SchemaGenerator) -> Schema {
        Self::json_schema(schemas)
    }
}

impl Value for SecretString {
    const IS_SECRET: bool = true;

    fn read(_: &str, text: Text) -> Result<Self> {
        Ok(text.as_str().into())
    }

    fn schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": "string", "format": "password"})
    }
}

impl Value for bool {
    fn read(name: &str, text: Text) -> Result<Self> {
        match text.to_ascii_lowercase().as_str() {
            "true" | "1" => Ok(true),
            "false" | "0" => Ok(false),
            _ => Err(Failure::invalid(name, "must be true or false")),
        }
    }

    fn schema(schemas: &mut SchemaGenerator) -> Schema {
        Self::json_schema(schemas)
    }
}

impl Value for usize {
    fn read(name: &str, text: Text) -> Result<Self> {
        whole_number(name, &text)
    }

    fn schema(schemas: &mut SchemaGenerator) -> Schema {
        Self::json_schema(schemas)
    }
}

impl Value for u64 {
    fn read(name: &str, text: Text) -> Result<Self> {
        whole_number(name, &text)
    }

    fn schema(schemas: &mut SchemaGenerator) -> Schema {
        Self::json_schema(schemas)
    }
}

impl Value for Number {
    fn read(name: &str, text: Text) -> Result<Self> {
        parse(name, &text)
    }

    fn schema(schemas: &mut SchemaGenerator) -> Schema {
        Digits::json_schema(schemas)
    }
}

impl Value for Email {
    fn read(name: &str, text: Text) -> Result<Self> {
        parse(name, &text)
    }

    fn schema(schemas: &mut SchemaGenerator) -> Schema {
        Self::json_schema(schemas)
    }
}

impl<const MAX: usize> Value for Line<MAX> {
    fn read(name: &str, text: Text) -> Result<Self> {
        parse(name, &text)
    }

    fn schema(schemas: &mut SchemaGenerator) -> Schema {
        Self::json_schema(schemas)
    }
}

impl Value for Otp {
    const IS_SECRET: bool = true;

    fn read(name: &str, text: Text) -> Result<Self> {
        parse(name, &text)
    }

    fn schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": "string", "minLength": Self::LENGTH, "maxLength": Self::LENGTH})
    }
}
