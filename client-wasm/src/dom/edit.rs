//! Differences between two states of a text field.
//!
//! A difference is one replaced range: whatever lies between the common start and the common end.
//! If the user makes `aa` into `aab` while the model makes it empty, [`Text::rebase`] makes the
//! user's edit on the model's text, which gives `b`.

#[derive(PartialEq)]
pub(super) struct Text(Vec<char>);

/// The characters `start..old_end` became `start..new_end`.
pub(super) struct Edit {
    start: usize,
    old_end: usize,
    new_end: usize,
}

impl From<&str> for Text {
    fn from(text: &str) -> Text {
        Text(text.chars().collect())
    }
}

impl From<&Text> for String {
    fn from(text: &Text) -> String {
        text.0.iter().collect()
    }
}

impl Text {
    /// Makes on `new_base` the edit that turned `base` into this text.
    pub fn rebase(&self, base: &Text, new_base: &Text) -> Text {
        let typed = Edit::between(base, self);
        let other = Edit::between(base, new_base);
        // What replaced the start of the range goes with the range.
        let replaces_other =
            typed.start < typed.old_end && (other.start..other.old_end).contains(&typed.start);
        let same_length = other.old_end == other.new_end;
        let start =
            if replaces_other && !same_length { other.start } else { other.carry(typed.start) };
        let before = &new_base.0[..start];
        let inserted = &self.0[typed.start..typed.new_end];
        let after = &new_base.0[other.carry(typed.old_end)..];
        Text([before, inserted, after].concat())
    }

    /// Turns a character's index into an offset in UTF-16 units, which is how the DOM counts.
    pub fn utf16_offset(&self, index: usize) -> usize {
        self.0.iter().take(index).map(|character| character.len_utf16()).sum()
    }

    pub fn index_at_utf16(&self, offset: usize) -> usize {
        let mut units = 0;
        let fits = |character: &&char| {
            units += character.len_utf16();
            units <= offset
        };
        self.0.iter().take_while(fits).count()
    }
}

impl Edit {
    pub fn between(Text(old): &Text, Text(new): &Text) -> Edit {
        let start = old.iter().zip(new).take_while(|(old, new)| old == new).count();
        let kept = old[start..]
            .iter()
            .rev()
            .zip(new[start..].iter().rev())
            .take_while(|(old, new)| old == new)
            .count();
        Edit { start, old_end: old.len() - kept, new_end: new.len() - kept }
    }

    /// Where a position of the old text is in the new one.
    pub fn carry(&self, position: usize) -> usize {
        if position >= self.old_end {
            position - self.old_end + self.new_end
        } else {
            position.min(self.new_end)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rebased(base: &str, typed: &str, model: &str) -> String {
        String::from(&Text::from(typed).rebase(&base.into(), &model.into()))
    }

    #[test]
    fn typing_survives_a_change_of_the_model() {
        assert_eq!(rebased("aa", "aab", ""), "b");
        assert_eq!(rebased("aa", "aaa", ""), "a");
        assert_eq!(rebased("aa", "a", ""), "");
        assert_eq!(rebased("AxC", "AxyC", "AXC"), "AXyC");
        assert_eq!(rebased("1x", "1x2", "1"), "12");
        assert_eq!(rebased("abc", "ac", "ABC"), "AC");
        assert_eq!(rebased("𝄞", "𝄞𝄟", ""), "𝄟");
    }

    #[test]
    fn offsets_count_surrogate_pairs() {
        let text = Text::from("a𝄞b");
        assert_eq!((text.utf16_offset(2), text.index_at_utf16(3)), (3, 2));
    }
}
