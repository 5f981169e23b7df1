//! The derive macros of `strongroom-db`, whose `FromRow` and `ToRow` traits describe the attributes.

mod attributes;

use proc_macro2::TokenStream;
use quote::quote;
use syn::{DeriveInput, parse_macro_input};

use crate::attributes::{Field, Mapping, Record};

#[proc_macro_derive(FromRow, attributes(row, column))]
pub fn derive_from_row(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    expand(&parse_macro_input!(input), from_row).into()
}

#[proc_macro_derive(ToRow, attributes(row, column))]
pub fn derive_to_row(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    expand(&parse_macro_input!(input), to_row).into()
}

fn expand(input: &DeriveInput, write: fn(&DeriveInput, &Record) -> TokenStream) -> TokenStream {
    Record::parse(input).map_or_else(syn::Error::into_compile_error, |record| write(input, &record))
}

/// Statements that add each field's columns to `columns`. A flattened field asks its own implementation of `by`.
fn list_columns(record: &Record, by: &TokenStream) -> TokenStream {
    let list = |Field { mapping, stored, .. }: &Field| match mapping {
        Mapping::Column(sql) => quote!(columns.push(format!(#sql));),
        Mapping::Flattened => quote!(columns.extend(<#stored as #by>::columns());),
        Mapping::Skipped => quote!(),
    };
    let statements = record.fields.iter().map(list);
    quote! {
        fn columns() -> Vec<String> {
            let mut columns = Vec::new();
            #(#statements)*
            columns
        }
    }
}

fn from_row(input: &DeriveInput, record: &Record) -> TokenStream {
    let read = |Field { name, mapping, stored, is_converted }: &Field| {
        let value = match mapping {
            Mapping::Column(_) => quote!(row.read::<#stored>()?),
            Mapping::Flattened => quote!(<#stored as ::strongroom_db::FromRow>::from_row(row)?),
            Mapping::Skipped => quote!(Default::default()),
        };
        if *is_converted { quote!(#name: ::strongroom_db::convert(#value)?) } else { quote!(#name: #value) }
    };
    let (name, fields) = (&input.ident, record.fields.iter().map(read));
    let columns = list_columns(record, &quote!(::strongroom_db::FromRow));
    let source = record.from.as_ref().map(|from| quote!(const SOURCE: Option<&'static str> = Some(#from);));
    quote! {
        #[automatically_derived]
        impl ::strongroom_db::FromRow for #name {
            #source
            #columns
            fn from_row(row: &mut ::strongroom_db::Row<'_>) -> Result<Self, ::strongroom_db::Error> {
                Ok(Self { #(#fields),* })
            }
        }
    }
}

fn to_row(input: &DeriveInput, record: &Record) -> TokenStream {
    let write = |Field { name, mapping, is_converted, .. }: &Field| match mapping {
        _ if *is_converted => quote!(compile_error!("`via` works only for reading");),
        Mapping::Column(_) => quote!(values.push(::strongroom_db::ToSql::to_sql(&self.#name));),
        Mapping::Flattened => quote!(::strongroom_db::ToRow::to_row(&self.#name, values);),
        Mapping::Skipped => quote!(),
    };
    let (name, generics, values) = (&input.ident, &input.generics, record.fields.iter().map(write));
    let columns = list_columns(record, &quote!(::strongroom_db::ToRow));
    let insert = record.into.as_ref().map(|table| {
        let on_conflict = record.on_conflict.as_ref().map_or_else(|| quote!(None), |clause| quote!(Some(#clause)));
        quote! {
            #[automatically_derived]
            impl #generics ::strongroom_db::Insert for #name #generics {
                fn statement(rows: ::strongroom_db::Rows) -> &'static ::strongroom_db::Statement {
                    ::strongroom_db::insert_statement!(#name, #table, #on_conflict, rows)
                }
            }
        }
    });
    quote! {
        #[automatically_derived]
        impl #generics ::strongroom_db::ToRow for #name #generics {
            #columns
            fn to_row<'row>(&'row self, values: &mut Vec<::strongroom_db::Value<'row>>) {
                #(#values)*
            }
        }
        #insert
    }
}
