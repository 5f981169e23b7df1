//! The few column types that both engines share.

use std::borrow::Cow;

#[derive(Clone, PartialEq, Eq)]
pub enum Value<'a> {
    Null,
    Bool(bool),
    Int(i64),
    Text(Cow<'a, str>),
    Bytes(&'a [u8]),
    /// One parameter, however long, for `column = ANY($1)`.
    List(Vec<String>),
}

impl Value<'_> {
    pub fn as_text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }
}

/// The parameters of one statement.
#[macro_export]
macro_rules! params {
    ($($value:expr),* $(,)?) => { &[$($crate::ToSql::to_sql(&$value)),*] };
}

pub trait ToSql {
    fn to_sql(&self) -> Value<'_>;
}

pub trait FromSql: Sized {
    fn from_sql(value: Value<'_>) -> Option<Self>;

    /// For what is no value at all, such as a text that is not UTF-8.
    fn from_unreadable() -> Option<Self> {
        None
    }
}

/// A column whose damage must not fail the whole query. It holds `None` if the value is no `T`.
pub struct MaybeDamaged<T>(pub Option<T>);

impl<T: FromSql> FromSql for MaybeDamaged<T> {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        Some(Self(T::from_sql(value)))
    }

    fn from_unreadable() -> Option<Self> {
        Some(Self(None))
    }
}

impl<T: ToSql + ?Sized> ToSql for &T {
    fn to_sql(&self) -> Value<'_> {
        T::to_sql(self)
    }
}

impl<T: ToSql> ToSql for Option<T> {
    fn to_sql(&self) -> Value<'_> {
        self.as_ref().map_or(Value::Null, T::to_sql)
    }
}

impl<T: FromSql> FromSql for Option<T> {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        match value {
            Value::Null => Some(None),
            value => T::from_sql(value).map(Some),
        }
    }
}

/// A list of ids, for `column = ANY($1)`.
impl<T: ToString> ToSql for std::collections::BTreeSet<T> {
    fn to_sql(&self) -> Value<'_> {
        Value::List(self.iter().map(T::to_string).collect())
    }
}

impl ToSql for bool {
    fn to_sql(&self) -> Value<'_> {
        Value::Bool(*self)
    }
}

impl FromSql for bool {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        match value {
            Value::Bool(flag) => Some(flag),
            Value::Int(number) => Some(number != 0),
            _ => None,
        }
    }
}

macro_rules! integers {
    ($($integer:ty),*) => {$(
        impl ToSql for $integer {
            fn to_sql(&self) -> Value<'_> {
                Value::Int(i64::try_from(*self).unwrap_or(i64::MAX))
            }
        }

        impl FromSql for $integer {
            fn from_sql(value: Value<'_>) -> Option<Self> {
                match value {
                    Value::Int(number) => number.try_into().ok(),
                    _ => None,
                }
            }
        }
    )*};
}

integers!(u8, u32, u64, usize, i64);

impl ToSql for str {
    fn to_sql(&self) -> Value<'_> {
        Value::Text(self.into())
    }
}

impl ToSql for String {
    fn to_sql(&self) -> Value<'_> {
        self.as_str().to_sql()
    }
}

impl FromSql for String {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        value.as_text().map(str::to_owned)
    }
}

impl<const N: usize> ToSql for [u8; N] {
    fn to_sql(&self) -> Value<'_> {
        Value::Bytes(self)
    }
}

impl ToSql for Vec<u8> {
    fn to_sql(&self) -> Value<'_> {
        Value::Bytes(self)
    }
}

impl FromSql for Vec<u8> {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        match value {
            Value::Bytes(bytes) => Some(bytes.to_vec()),
            _ => None,
        }
    }
}
