//! Reading `#[row(…)]` and `#[column(…)]`.

use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::{Data, DeriveInput, Error, Ident, LitStr, Result, Token, Type};

pub(crate) struct Record {
    pub(crate) from: Option<LitStr>,
    pub(crate) into: Option<LitStr>,
    pub(crate) on_conflict: Option<LitStr>,
    pub(crate) fields: Vec<Field>,
}

pub(crate) struct Field {
    pub(crate) name: Ident,
    pub(crate) mapping: Mapping,
    /// The field's own type, unless `via` names another.
    pub(crate) stored: Type,
    pub(crate) is_converted: bool,
}

pub(crate) enum Mapping {
    Column(LitStr),
    Flattened,
    Skipped,
}

impl Record {
    pub(crate) fn parse(input: &DeriveInput) -> Result<Self> {
        let Data::Struct(data) = &input.data else {
            return Err(Error::new_spanned(&input.ident, "a row must be a struct"));
        };
        let fields = data.fields.iter().map(Field::parse).collect::<Result<_>>()?;
        let mut record = Self { from: None, into: None, on_conflict: None, fields };
        for attribute in input.attrs.iter().filter(|attribute| attribute.path().is_ident("row")) {
            attribute.parse_nested_meta(|option| {
                let slot = match option.path.require_ident()?.to_string().as_str() {
                    "from" => &mut record.from,
                    "into" => &mut record.into,
                    "on_conflict" => &mut record.on_conflict,
                    _ => return Err(option.error("expected `from`, `into` or `on_conflict`")),
                };
                *slot = Some(option.value()?.parse()?);
                Ok(())
            })?;
        }
        if let (Some(clause), None) = (&record.on_conflict, &record.into) {
            return Err(Error::new(clause.span(), "`on_conflict` needs `into`"));
        }
        Ok(record)
    }
}

impl Field {
    fn parse(field: &syn::Field) -> Result<Self> {
        let name = field.ident.clone().ok_or_else(|| Error::new_spanned(field, "a row's fields must have names"))?;
        let mapping = Mapping::Column(LitStr::new(&name.unraw().to_string(), name.span()));
        let mut parsed = Self { name, mapping, stored: field.ty.clone(), is_converted: false };
        for attribute in field.attrs.iter().filter(|attribute| attribute.path().is_ident("column")) {
            attribute.parse_args_with(|input: ParseStream<'_>| {
                parsed.parse_option(input)?;
                while input.parse::<Option<Token![,]>>()?.is_some() && !input.is_empty() {
                    parsed.parse_option(input)?;
                }
                Ok(())
            })?;
        }
        Ok(parsed)
    }

    fn parse_option(&mut self, input: ParseStream<'_>) -> Result<()> {
        if input.peek(LitStr) {
            self.mapping = Mapping::Column(input.parse()?);
            return Ok(());
        }
        let option: Ident = input.parse()?;
        match option.to_string().as_str() {
            "flatten" => self.mapping = Mapping::Flattened,
            "skip" => self.mapping = Mapping::Skipped,
            "via" => {
                input.parse::<Token![=]>()?;
                (self.stored, self.is_converted) = (input.parse()?, true);
            }
            _ => return Err(Error::new(option.span(), "expected SQL in quotes, `flatten`, `skip` or `via`")),
        }
        Ok(())
    }
}
