//! The macro that turns [the table](super::table) into `Primitive`, and into a `Native` for each row.

macro_rules! primitives {
    (
        variants {$(
            $variant_place:ident in $variant_module:path {$(
                $variant:ident $($symbol:literal)? =
                    $variant_nature:ident $variant_name:ident $variant_parameters:tt
                    -> $variant_result:expr;
            )*}
        )*}
        library {$(
            $place:ident in $module:path {$(
                $nature:ident $name:ident $parameters:tt -> $result:expr;
            )*}
        )*}
        browser in $browser_module:path {$(
            $browser_nature:ident $browser_name:ident $browser_parameters:tt
                -> $browser_result:expr;
        )*}
    ) => {
        /// An operation that runs wherever its term does.
        #[derive(Clone, Copy, PartialEq, Eq, Debug)]
        pub enum Primitive {
            $($($variant,)*)*
            /// A row that has no variant of its own.
            Native(&'static super::Native),
            /// One of the program's externs. Its operands are a tuple of arguments, and an empty
            /// list of results.
            Extern { index: u32, tier: crate::types::Tier, waits: bool },
            /// The checker's stand-in for an operation that depends on a type not yet known. No
            /// other stage sees one.
            Unresolved(u32),
            /// Wraps a value in a ticket. Tickets only matter to types, and erasure removes them.
            /// See the `guard` pass.
            Issue(u32),
            /// Opens a ticket.
            Redeem,
            /// The ticket's content at the server, and the second operand at the client.
            RedeemOr,
        }

        pub(super) const VARIANTS: &[Primitive] = &[$($(Primitive::$variant,)*)*];

        pub(super) static NATIVES: &[super::Native] = &[
            $($(primitives!(@row $place $module, $nature $name $parameters $result),)*)*
            $(primitives!(
                @row browser $browser_module,
                $browser_nature $browser_name $browser_parameters $browser_result
            ),)*
        ];

        impl Primitive {
            pub(super) fn declaration(self) -> super::Declaration {
                use super::{Declaration, Nature};
                match self {
                    $($(Primitive::$variant => Declaration::Row(&const {
                        primitives!(
                            @row $variant_place $variant_module,
                            $variant_nature $variant_name $variant_parameters $variant_result
                            $(, $symbol)?
                        )
                    }),)*)*
                    Primitive::Native(native) => Declaration::Row(native),
                    Primitive::Extern { waits: true, .. } => Declaration::Rule("extern", Nature::Wait),
                    Primitive::Extern { .. } => Declaration::Rule("extern", Nature::Effect),
                    Primitive::Unresolved(_) => Declaration::Rule("unresolved", Nature::Control),
                    Primitive::Issue(_) => Declaration::Rule("issue", Nature::Control),
                    Primitive::Redeem => Declaration::Rule("redeem", Nature::Control),
                    Primitive::RedeemOr => Declaration::Rule("redeem_or", Nature::Control),
                }
            }
        }

        /// The primitives that need a browser, for a stand-in to match on.
        #[derive(Clone, Copy, PartialEq, Eq, Debug)]
        #[allow(non_camel_case_types)]
        pub enum BrowserNative {
            $($browser_name,)*
        }

        impl BrowserNative {
            /// The one that `Host::stand_in` has been given the name of.
            pub fn named(name: &str) -> Option<BrowserNative> {
                match name {
                    $(stringify!($browser_name) => Some(BrowserNative::$browser_name),)*
                    _ => None,
                }
            }
        }
    };

    (
        @row $place:ident $module:path,
        $nature:ident $name:ident ($($parameter:ident: $ty:expr),*) $result:expr $(, $symbol:literal)?
    ) => {
        super::Native {
            name: stringify!($name),
            module: stringify!($module),
            symbol: primitives!(@symbol $($symbol)?),
            parameters: &[$($ty),*],
            result: $result,
            nature: super::Nature::$nature,
            tier: primitives!(@tier $place),
            run: primitives!(@run $place $nature $module, $name $($parameter)*),
        }
    };

    (@symbol) => { None };
    (@symbol $symbol:literal) => { Some($symbol) };

    (@tier anywhere) => { None };
    (@tier server) => { Some(crate::types::Tier::Server) };
    (@tier browser) => { Some(crate::types::Tier::Client) };

    (@run browser $nature:ident $module:path, $name:ident $($parameter:ident)*) => {
        |host, operands| host.stand_in(stringify!($name), operands)
    };
    (@run $place:ident Control $($rest:tt)*) => {
        |_, _| unreachable!("each evaluator has a rule for this")
    };
    (@run $place:ident $nature:ident $module:path, $name:ident $($parameter:ident)*) => {
        |_host, operands| {
            use $module as home;
            let [$($parameter),*] = operands else { unreachable!("a primitive has its operands") };
            primitives!(@call $nature _host, home::$name, $(polyrpc_interpreter::Pass::pass($parameter)),*)
        }
    };

    // A function whose shape is not its nature's does not compile.
    (@call Total $host:ident, $function:path, $($operand:expr),*) => { Ok($function($($operand),*)) };
    (@call Comparison $($rest:tt)*) => { primitives!(@call Total $($rest)*) };
    (@call Allocates $($rest:tt)*) => { primitives!(@call Total $($rest)*) };
    (@call Arithmetic $host:ident, $function:path, $($operand:expr),*) => { $function($($operand),*) };
    (@call Raises $($rest:tt)*) => { primitives!(@call Arithmetic $($rest)*) };
    (@call $nature:ident $host:ident, $function:path, $($operand:expr),*) => {
        $function($host, $($operand),*)
    };
}

pub(super) use primitives;
