//! Library functions that call back from a loop or a recursion, at any location.

use super::scope::Scope;
use super::types::Type;
use super::{Feature, Generator};

impl Generator {
    pub(super) fn library_call(
        &mut self,
        goal: &Type,
        scope: &Scope,
        size: usize,
    ) -> Option<String> {
        let at = self.location(scope);
        let source = self.monotype(scope, 1);
        let function = |parameters: &[&Type], result: &Type| {
            parameters
                .iter()
                .rfold(result.clone(), |rest, first| Type::function(&at, (*first).clone(), rest))
        };
        let int = Type::int();
        let sources = Type::list(source.clone());
        let item = match goal {
            Type::Named(name, _, item) if name == "List" => Some(&item[0]),
            _ => None,
        };
        let (name, operands) = match (item, self.random.below(6)) {
            (Some(item), 0) => ("mapOnIndex", vec![int, function(&[item], item), goal.clone()]),
            (Some(item), 1) => {
                ("mapWithCount", vec![int.clone(), function(&[&source, &int], item), sources])
            }
            (Some(item), 2) => ("List.map", vec![function(&[&source], item), sources]),
            (Some(item), 3) => {
                ("List.filter", vec![function(&[item], &Type::plain("Bool")), goal.clone()])
            }
            (Some(item), 4) => {
                ("List.sortBy", vec![function(&[item], &self.plain_data(scope, 1)), goal.clone()])
            }
            (Some(_), _) => ("List.concatMap", vec![function(&[&source], goal), sources]),
            (None, 0) if goal.is_monotype() => {
                ("List.foldr", vec![function(&[&source, goal], goal), goal.clone(), sources])
            }
            _ => return None,
        };
        let mut operands = self.expressions(&operands, scope, size);
        let subject = operands.pop()?;
        let call = format!("{name} {{{at}}} {}", operands.join(" "));
        if name.starts_with("List.") {
            self.features.insert(Feature::LibraryCallback);
        }
        Some(self.apply(&call, &subject))
    }
}
