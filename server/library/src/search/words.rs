//! Cuts a text into the words that a search compares.
//!
//! Stored indexes depend on these rules. After a change, raise `RULES` in the server's
//! `deploy/indexes.rs`, so that they are built again.

use caseless::Caseless;
use unicode_normalization::UnicodeNormalization;
use unicode_segmentation::UnicodeSegmentation;

/// A longer word is cut to this.
const WORD_BYTES: usize = 64;

pub struct Word {
    pub text: String,
    /// Whether it is the last character of a run that has no spaces. That may begin a pair elsewhere.
    pub ends_run: bool,
}

/// Whether the letter's script puts no spaces between words: Thai, Lao, Burmese, Khmer, Japanese or
/// Chinese.
fn is_unspaced(letter: char) -> bool {
    matches!(
        u32::from(letter),
        0x0E00..=0x0EFF
            | 0x1000..=0x109F
            | 0x1780..=0x17FF
            | 0x3005..=0x3007
            | 0x3041..=0x30FA
            | 0x30FC..=0x30FF
            | 0x3400..=0x9FFF
            | 0x2_0000..=0x3_FFFF
    )
}

/// Drops case and accents, and spells ligatures and wide letters plainly. Other scripts' marks are
/// vowels or change a consonant, so they stay.
fn folded(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let is_accent = |letter: &char| matches!(u32::from(*letter), 0x0300..=0x036F);
    text.nfkd().default_case_fold().nfkd().filter(|letter| !is_accent(letter)).nfc().collect()
}

/// Gives the words in order. A run with no spaces gives each character with the next, so `東京都` is
/// `東京`, `京都` and `都`.
pub fn words(text: &str) -> Vec<Word> {
    let mut found = Vec::new();
    let mut run: Vec<&str> = Vec::new();
    let text = folded(text);
    for piece in text.split_word_bounds().chain([" "]) {
        if piece.starts_with(is_unspaced) {
            run.extend(piece.graphemes(true));
            continue;
        }
        found.extend(run.windows(2).map(|pair| word(&pair.concat(), false)));
        found.extend(run.last().map(|last| word(last, true)));
        run.clear();
        // Unicode keeps `l'été` and `a.b` whole.
        let parts = piece.split(|letter: char| letter.is_ascii_punctuation() || letter == '’');
        let parts = parts.filter(|part| part.contains(char::is_alphanumeric));
        found.extend(parts.map(|part| word(part, false)));
    }
    found
}

fn word(text: &str, ends_run: bool) -> Word {
    let length = (0..=WORD_BYTES.min(text.len())).rfind(|length| text.is_char_boundary(*length));
    Word { text: text[..length.unwrap_or(0)].to_owned(), ends_run }
}
