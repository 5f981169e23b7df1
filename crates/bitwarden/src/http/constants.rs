//! The protocol's numbers, under the names that the web vault knows them by.

/// Declares a type for `#[schemars(with)]`, whose schema allows only these numbers.
macro_rules! constants {
    ($($name:ident { $($constant:ident = $number:expr),+ $(,)? })+) => {$(
        pub(crate) enum $name {}

        impl schemars::JsonSchema for $name {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                schemars::json_schema!({
                    "type": "integer",
                    "enum": [$($number),+],
                    "x-enum-varnames": [$(stringify!($constant)),+],
                })
            }
        }
    )+};
}

pub(crate) use constants;
