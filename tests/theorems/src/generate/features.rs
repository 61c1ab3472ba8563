//! The forms that tests hold the generator to.

use super::Generator;

macro_rules! features {
    ($($name:ident)*) => {
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
        pub enum Feature {
            $($name),*
        }

        impl Feature {
            pub const ALL: &[Feature] = &[$(Feature::$name),*];
        }
    };
}

features! {
    UnsortedRecord FieldAccess Selector RecordUpdate Alias
    NestedPattern LiteralPattern ListPattern RecordPattern Wildcard OverlappingPatterns
    AlternativePatterns SharedVariables Guard AsPattern ShortField NestedUpdate
    TextBlock BareArrowField Show JsonByType
    PatternParameter PatternBinding UnannotatedBinding Sequence
    Interpolation Append Remainder Pipe FloatArithmetic StructuralComparison
    Try Fail LibraryCallback
    OpenImport ListedImport QualifiedName PrivateName OpaqueType
}

impl Generator {
    /// Notes that `text` is an instance of the feature.
    pub(super) fn using(&mut self, feature: Feature, text: String) -> String {
        self.features.insert(feature);
        text
    }
}
