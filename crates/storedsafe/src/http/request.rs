//! A route's parameters, declared once. A handler can read only what its request declares, and the OpenAPI document
//! is made from the same declaration, so neither can drift from the other.

use std::collections::BTreeMap;
use std::marker::PhantomData;

use schemars::{Schema, SchemaGenerator, json_schema};
use strongroom_core::services::automation::{File, Text};

use super::{Failure, Parameters, Result, Value};

/// What was sent, apart from the path and the token.
pub(crate) struct Input {
    pub(super) parameters: Parameters,
    pub(super) file: Option<File>,
}

#[derive(Default)]
pub(crate) struct RequestDescription {
    pub(crate) values: Vec<ParameterDescription>,
    pub(crate) file: Option<ParameterDescription>,
    /// Stands for every name that is not among `values`.
    pub(crate) others: Option<ParameterDescription>,
    /// Sets of names, one of which must be sent in full.
    pub(crate) alternatives: &'static [&'static [&'static str]],
}

pub(crate) struct ParameterDescription {
    pub(crate) name: &'static str,
    pub(crate) text: &'static str,
    pub(crate) is_required: bool,
    pub(crate) schema: Schema,
}

impl ParameterDescription {
    fn of<T: Value>(name: &'static str, text: &'static str, is_required: bool, schemas: &mut SchemaGenerator) -> Self {
        Self { name, text, is_required, schema: T::schema(schemas) }
    }
}

/// Implemented by [`request!`].
pub(crate) trait Request: Send + 'static {
    /// The names of its values that are no secret.
    fn plain_names() -> Vec<&'static str>;

    fn take(input: &mut Input) -> Self;

    fn describe(schemas: &mut SchemaGenerator) -> RequestDescription;
}

/// Declares a [`Request`]. Each field is a [`Parameter`] of that name, and its comment goes into the document.
macro_rules! request {
    (
        $(#[any_of($([$($needed:ident),+]),+)])?
        $visibility:vis struct $name:ident { $($(#[doc = $text:literal])+ $field:ident: $kind:ty,)+ }
    ) => {
        $visibility struct $name { $($field: $kind,)+ }

        impl $crate::http::Request for $name {
            fn plain_names() -> Vec<&'static str> {
                let fields = [$((stringify!($field), <$kind as $crate::http::Parameter>::IS_PLAIN)),+];
                fields.into_iter().filter_map(|(name, is_plain)| is_plain.then(|| name.trim_start_matches("r#"))).collect()
            }

            fn take(input: &mut $crate::http::Input) -> Self {
                Self { $($field: $crate::http::Parameter::take(stringify!($field).trim_start_matches("r#"), input),)+ }
            }

            fn describe(schemas: &mut schemars::SchemaGenerator) -> $crate::http::RequestDescription {
                let alternatives: &[&[&str]] = &[$($(&[$(stringify!($needed)),+]),+)?];
                let mut request = $crate::http::RequestDescription { alternatives, ..Default::default() };
                $(
                    let (name, text) = (stringify!($field).trim_start_matches("r#"), concat!($($text),+).trim());
                    <$kind as $crate::http::Parameter>::describe(name, text, schemas, &mut request);
                )+
                request
            }
        }
    };
}

pub(crate) use request;

pub(crate) struct NoParameters;

impl Request for NoParameters {
    fn plain_names() -> Vec<&'static str> {
        Vec::new()
    }

    fn take(_: &mut Input) -> Self {
        Self
    }

    fn describe(_: &mut SchemaGenerator) -> RequestDescription {
        RequestDescription::default()
    }
}

/// A field of a [`Request`].
pub(crate) trait Parameter {
    /// Whether it is one value that is no secret.
    const IS_PLAIN: bool = false;

    fn take(name: &'static str, input: &mut Input) -> Self;

    fn describe(name: &'static str, text: &'static str, schemas: &mut SchemaGenerator, into: &mut RequestDescription);
}

/// It is parsed only when the handler asks, since a value that does not apply to a call is no reason to refuse it.
pub(crate) struct NamedValue<T, const IS_REQUIRED: bool> {
    name: &'static str,
    text: Option<Text>,
    value: PhantomData<fn() -> T>,
}

pub(crate) type Optional<T> = NamedValue<T, false>;
pub(crate) type Required<T> = NamedValue<T, true>;

impl<T: Value, const IS_REQUIRED: bool> Parameter for NamedValue<T, IS_REQUIRED> {
    const IS_PLAIN: bool = !T::IS_SECRET;

    fn take(name: &'static str, input: &mut Input) -> Self {
        Self { name, text: input.parameters.take(name), value: PhantomData }
    }

    fn describe(name: &'static str, text: &'static str, schemas: &mut SchemaGenerator, into: &mut RequestDescription) {
        into.values.push(ParameterDescription::of::<T>(name, text, IS_REQUIRED, schemas));
    }
}

impl<T: Value> Optional<T> {
    pub(crate) fn get(self) -> Result<Option<T>> {
        let text = self.text.filter(|text| T::KEEPS_BLANK || !text.is_empty());
        text.map(|text| T::read(self.name, text)).transpose()
    }

    /// For one of a request's alternatives, once the others are ruled out.
    pub(crate) fn require(self) -> Result<T> {
        let name = self.name;
        self.get()?.ok_or_else(|| Failure::invalid(name, T::IF_MISSING))
    }
}

impl<T: Value> Required<T> {
    pub(crate) fn get(self) -> Result<T> {
        self.checked_by_core().require()
    }

    /// Where it is the core that refuses a call without it.
    pub(crate) fn checked_by_core(self) -> Optional<T> {
        NamedValue { name: self.name, text: self.text, value: PhantomData }
    }
}

/// Every parameter that the fields before it have not taken, so it comes last.
pub(crate) struct OtherParameters(pub(crate) BTreeMap<String, Text>);

impl Parameter for OtherParameters {
    fn take(_: &'static str, input: &mut Input) -> Self {
        Self(std::mem::take(&mut input.parameters).into_rest())
    }

    fn describe(name: &'static str, text: &'static str, schemas: &mut SchemaGenerator, into: &mut RequestDescription) {
        into.others = Some(ParameterDescription::of::<Text>(name, text, false, schemas));
    }
}

/// A form's file, whatever its part is called.
pub(crate) struct FormFile<const IS_REQUIRED: bool>(Option<File>);

pub(crate) type OptionalFile = FormFile<false>;
pub(crate) type RequiredFile = FormFile<true>;

impl<const IS_REQUIRED: bool> Parameter for FormFile<IS_REQUIRED> {
    fn take(_: &'static str, input: &mut Input) -> Self {
        Self(input.file.take())
    }

    fn describe(name: &'static str, text: &'static str, _: &mut SchemaGenerator, into: &mut RequestDescription) {
        // Generators of clients still go by the format, which OpenAPI 3.1 has replaced with the media type.
        let schema = json_schema!({
            "type": "string", "format": "binary", "contentMediaType": "application/octet-stream",
        });
        into.file = Some(ParameterDescription { name, text, is_required: IS_REQUIRED, schema });
    }
}

impl OptionalFile {
    pub(crate) fn get(self) -> Option<File> {
        self.0
    }
}

impl RequiredFile {
    pub(crate) fn get(self) -> Result<File> {
        self.0.ok_or_else(|| Failure::bad_request("The body must be a multipart form with a file."))
    }
}

/// What the protocol has and this server refuses. The document does not offer it.
pub(crate) struct Refused {
    pub(crate) was_sent: bool,
}

impl Parameter for Refused {
    fn take(name: &'static str, input: &mut Input) -> Self {
        Self { was_sent: input.parameters.take(name).is_some_and(|text| !text.is_empty()) }
    }

    fn describe(_: &'static str, _: &'static str, _: &mut SchemaGenerator, _: &mut RequestDescription) {}
}

/// As [`Refused`], for a form's file.
pub(crate) struct RefusedFile {
    pub(crate) was_sent: bool,
}

impl Parameter for RefusedFile {
    fn take(_: &'static str, input: &mut Input) -> Self {
        Self { was_sent: input.file.is_some() }
    }

    fn describe(_: &'static str, _: &'static str, _: &mut SchemaGenerator, _: &mut RequestDescription) {}
}
