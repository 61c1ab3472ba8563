//! Random types, each of which has a value in the scope that it is made for.

use super::Generator;
use super::scope::Scope;
use super::types::{Location, Quantifiers, Type};

impl Generator {
    pub(super) fn location(&mut self, scope: &Scope) -> Location {
        // The tiers come first, and the innermost variable last.
        let candidates = if self.random.one_in(4) {
            &scope.locations[scope.locations.len() - 1..]
        } else {
            &scope.locations[..]
        };
        self.random.pick(candidates).expect("the server is always in scope")
    }

    pub(super) fn base_type(&mut self) -> Type {
        match self.random.weighted(&[
            (7, "Int"),
            (1, "Float"),
            (1, "Bool"),
            (1, "String"),
            (1, "Unit"),
        ]) {
            "Unit" => Type::UNIT,
            name => Type::plain(name),
        }
    }

    pub(super) fn monotype(&mut self, scope: &Scope, depth: usize) -> Type {
        if depth == 0 || self.random.one_in(3) {
            let witness = self.random.pick(&scope.visible(|ty| matches!(ty, Type::Variable(_))));
            return match witness.filter(|_| self.random.one_in(2)) {
                Some(witness) => witness.ty.clone(),
                None => self.base_type(),
            };
        }
        let part = |this: &mut Self| this.monotype(scope, depth - 1);
        match self.random.below(11) {
            0 => Type::Tuple((0..self.random.between(2, 3)).map(|_| part(self)).collect()),
            1 => Type::reference(&self.location(scope), part(self)),
            2 | 3 => self.data_type(scope, depth - 1),
            4 => {
                let field = part(self);
                self.record_around(field, scope, 0).0
            }
            5 => Type::list(part(self)),
            6 if !self.aliases.is_empty() => {
                let alias = self.random.pick(&self.aliases).expect("there is one");
                let (locations, types) = self.static_arguments(&alias.parameters, scope, 0);
                alias.ty.substitute(&alias.parameters.replaced_by(&locations, &types))
            }
            _ => Type::function(&self.location(scope), part(self), part(self)),
        }
    }

    /// A type whose values can be compared.
    pub(super) fn plain_data(&mut self, scope: &Scope, depth: usize) -> Type {
        loop {
            let ty = self.monotype(scope, depth);
            if self.is_comparable(&ty) {
                return ty;
            }
        }
    }

    fn is_comparable(&self, ty: &Type) -> bool {
        let (Type::Named(_, _, parts) | Type::Tuple(parts)) = ty else { return false };
        let mut fields = self.constructors_of(ty).into_iter().flatten().flat_map(|it| it.fields);
        ty.as_reference().is_none()
            && parts.iter().all(|part| self.is_comparable(part))
            && fields.all(|field| field == *ty || self.is_comparable(&field))
    }

    pub(super) fn data_type(&mut self, scope: &Scope, depth: usize) -> Type {
        let data = self.random.pick(&self.data).expect("the prelude has data types");
        let (locations, types) = self.static_arguments(&data.parameters, scope, depth);
        Type::Named(data.name, locations, types)
    }

    pub(super) fn static_arguments(
        &mut self,
        bound: &Quantifiers,
        scope: &Scope,
        depth: usize,
    ) -> (Vec<Location>, Vec<Type>) {
        let locations = bound.locations.iter().map(|_| self.location(scope)).collect();
        (locations, bound.types.iter().map(|_| self.monotype(scope, depth)).collect())
    }

    pub(super) fn quantifiers(&mut self, locations: usize, types: usize) -> Quantifiers {
        Quantifiers {
            locations: (0..locations).map(|_| self.fresh("l")).collect(),
            types: (0..types).map(|_| self.fresh("a")).collect(),
        }
    }

    /// Renames quantified variables, so that they clash with none in scope.
    pub(super) fn open(&mut self, bound: &Quantifiers, body: &Type) -> (Quantifiers, Type) {
        let fresh = self.quantifiers(bound.locations.len(), bound.types.len());
        let body = body.substitute(&bound.renamed_to(&fresh));
        (fresh, body)
    }

    /// The scope in which to make up types that mention `bound`.
    pub(super) fn assuming(scope: &Scope, bound: &Quantifiers) -> Scope {
        let mut scope = scope.under(bound);
        bound.type_variables().iter().for_each(|ty| scope.bind("_", ty));
        scope
    }

    /// A function type with quantifiers nested to `rank`. A counted one ends its parameters with an
    /// `Int`.
    pub(super) fn signature(&mut self, scope: &Scope, rank: usize, is_counted: bool) -> Type {
        let locations = self.random.among([0, 0, 1, 1, 1, 2, 2, 3]);
        let types = self.random.among([0, 0, 0, 1, 1, 2]);
        let bound = self.quantifiers(locations, types);
        let scope = Self::assuming(scope, &bound);
        // A value of each type variable comes first, so that the body can make a value of any type.
        let mut parameters = bound.type_variables();
        for _ in 0..self.random.between(usize::from(parameters.is_empty()), 2) {
            parameters.push(self.any_type(&scope, rank - 1));
        }
        parameters.extend(is_counted.then(Type::int));
        let mut ty =
            if is_counted { self.monotype(&scope, 1) } else { self.any_type(&scope, rank - 1) };
        let mut at = self.location(&scope);
        for parameter in parameters.into_iter().rev() {
            ty = Type::function(&at, parameter, ty);
            if self.random.one_in(3) {
                at = self.location(&scope);
            }
        }
        bound.over(ty)
    }

    /// `{l}. T`, whose body runs at each instantiation.
    pub(super) fn located_type(&mut self, scope: &Scope) -> Type {
        let count = self.random.among([1, 1, 2]);
        let bound = self.quantifiers(count, 0);
        let body = self.monotype(&scope.under(&bound), 2);
        bound.over(body)
    }

    pub(super) fn any_type(&mut self, scope: &Scope, rank: usize) -> Type {
        match self.random.below(10) {
            0 if rank > 0 => self.signature(scope, rank, false),
            1 if rank > 0 => self.located_type(scope),
            _ => self.monotype(scope, 1 + usize::from(rank > 0)),
        }
    }
}
