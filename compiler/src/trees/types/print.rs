//! Types as text.

use super::{DataTable, Head, Kind, Shape, Type, Var};

/// The two ways to write type arguments and quantifiers.
#[derive(Clone, Copy, PartialEq, Eq, Default, Debug)]
pub enum Notation {
    /// `forall a. List a`
    #[default]
    Inferred,
    /// `[a]. List [a]`
    Paper,
}

pub struct TypePrinter<'a> {
    pub data: &'a DataTable,
    pub notation: Notation,
    /// Gives each variable's name. One that has none is printed as if it had been left out.
    pub name_of: &'a dyn Fn(Var) -> Option<String>,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Arrow,
    Application,
    Atom,
}

impl TypePrinter<'_> {
    pub fn print(&self, ty: &Type) -> String {
        self.at_precedence(ty, Precedence::Arrow)
    }

    /// Prints a type as an argument: in parentheses, if it would otherwise come apart.
    pub fn atom(&self, ty: &Type) -> String {
        self.at_precedence(ty, Precedence::Atom)
    }

    fn at_precedence(&self, ty: &Type, precedence: Precedence) -> String {
        let mut writer = Writer { printer: self, root: ty, bound: Vec::new(), out: String::new() };
        writer.write(ty, precedence);
        writer.out
    }
}

struct Writer<'a> {
    printer: &'a TypePrinter<'a>,
    root: &'a Type,
    /// The names of the enclosing quantifiers, innermost last.
    bound: Vec<String>,
    out: String,
}

impl Writer<'_> {
    fn write(&mut self, ty: &Type, context: Precedence) {
        let precedence = match ty.shape() {
            Shape::Forall(..) | Shape::App(Head::Function, _) => Precedence::Arrow,
            Shape::App(Head::Data(id), _) if self.printer.data[*id].record_fields().is_some() => {
                Precedence::Atom
            }
            Shape::App(head, arguments) if *head != Head::Tuple && !arguments.is_empty() => {
                Precedence::Application
            }
            _ => Precedence::Atom,
        };
        if precedence < context {
            return self.group("(", std::slice::from_ref(ty), "", Precedence::Arrow, ")");
        }
        match ty.shape() {
            Shape::Var(var) => {
                self.out += &(self.printer.name_of)(*var).unwrap_or_else(|| "_".to_owned())
            }
            Shape::Bound(index) => {
                self.out += self.bound.iter().nth_back(*index as usize).map_or("_", String::as_str)
            }
            Shape::Forall(kind, ..) => self.quantifiers(*kind, ty),
            Shape::App(head, arguments) => self.application(*head, arguments),
        }
    }

    fn application(&mut self, head: Head, arguments: &[Type]) {
        let data = self.printer.data;
        match (head, arguments) {
            (Head::Tier(tier), _) => self.out += &tier.to_string(),
            (Head::Int, _) => self.out += &data.built_in_name("Int"),
            (Head::Float, _) => self.out += &data.built_in_name("Float"),
            (Head::Bytes, _) => self.out += &data.built_in_name("Bytes"),
            (Head::String, _) => self.out += &data.built_in_name("String"),
            (Head::Unknown, _) => self.out += "_",
            (Head::Tuple, []) => self.out += &data.built_in_name("Unit"),
            (Head::Tuple, _) => self.group("(", arguments, ", ", Precedence::Arrow, ")"),
            (Head::Function, [at, parameter, result]) => {
                self.write(parameter, Precedence::Application);
                if self.is_left_out(at) {
                    self.out += " -> ";
                } else {
                    self.group(" -", std::slice::from_ref(at), "", Precedence::Atom, "-> ");
                }
                self.write(result, Precedence::Arrow);
            }
            (Head::Function, _) => unreachable!("a function type has three parts"),
            (Head::Closure, _) => self.group("Clo ", arguments, "", Precedence::Atom, ""),
            (Head::Computation, _) => self.group("T ", arguments, "", Precedence::Atom, ""),
            (Head::Table, _) => self.named(&data.built_in_name("Table"), arguments.split_at(0)),
            (Head::Ticket(number), _) => {
                self.named(&format!("Ticket#{number}"), arguments.split_at(1))
            }
            (Head::Ref, _) => self.named(&data.built_in_name("Ref"), arguments.split_at(1)),
            (Head::Data(id), _) => match data[id].record_fields() {
                Some(names) => self.record(head, &names, arguments),
                None => {
                    self.named(&data.type_name(id), arguments.split_at(data[id].location_count()))
                }
            },
        }
    }

    fn record(&mut self, head: Head, names: &[&str], fields: &[Type]) {
        let aliases = &self.printer.data.record_aliases;
        if let Some((_, alias)) =
            aliases.iter().rfind(|(named, _)| named.arguments_of(head) == Some(fields))
        {
            self.out += alias;
            return;
        }
        for (index, (name, field)) in names.iter().zip(fields).enumerate() {
            self.out += &format!("{} {name} : ", if index == 0 { "{" } else { "," });
            self.write(field, Precedence::Arrow);
        }
        self.out += " }";
    }

    fn is_left_out(&self, location: &Type) -> bool {
        matches!(location.shape(), Shape::Var(var) if (self.printer.name_of)(*var).is_none())
    }

    fn named(&mut self, name: &str, (locations, types): (&[Type], &[Type])) {
        self.out += name;
        if !locations.iter().all(|location| self.is_left_out(location)) {
            self.group(" {", locations, " ", Precedence::Atom, "}");
        }
        match self.printer.notation {
            _ if types.is_empty() => {}
            Notation::Inferred => self.group(" ", types, " ", Precedence::Atom, ""),
            Notation::Paper if types.len() == 1 => {
                self.group(" [", types, "", Precedence::Application, "]")
            }
            Notation::Paper => self.group(" [", types, " ", Precedence::Atom, "]"),
        }
    }

    fn group(
        &mut self,
        open: &str,
        parts: &[Type],
        separator: &str,
        precedence: Precedence,
        close: &str,
    ) {
        self.out += open;
        for (index, part) in parts.iter().enumerate() {
            self.out += if index > 0 { separator } else { "" };
            self.write(part, precedence);
        }
        self.out += close;
    }

    fn quantifiers(&mut self, kind: Kind, mut ty: &Type) {
        let outer = self.bound.len();
        let mut free = Vec::new();
        self.root.each_var(&mut |var| free.extend((self.printer.name_of)(var)));
        while let Shape::Forall(next, hint, body) = ty.shape()
            && *next == kind
        {
            let mut name = hint.to_string();
            while free.contains(&name) || self.bound.contains(&name) {
                name += &self.bound.len().to_string();
            }
            self.bound.push(name);
            ty = body;
        }
        let names = self.bound[outer..].join(" ");
        self.out += &match (kind, self.printer.notation) {
            (Kind::Location, _) => format!("{{{names}}}. "),
            (Kind::Type, Notation::Paper) => format!("[{names}]. "),
            (Kind::Type, Notation::Inferred) => format!("forall {names}. "),
        };
        self.write(ty, Precedence::Arrow);
        self.bound.truncate(outer);
    }
}
