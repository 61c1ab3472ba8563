//! The lines of a text, in the encodings that editors and shells save.

use std::io::{self, BufRead};

#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    /// With the function that makes a unit of two bytes.
    Utf16(fn([u8; 2]) -> u16),
}

pub(super) struct Lines<'a> {
    input: &'a mut dyn BufRead,
    encoding: Encoding,
    /// The number of the line that was last read, or that could not be.
    pub number: usize,
}

fn invalid(encoding: &str) -> io::Error {
    io::Error::other(format!("this is not {encoding}: save the file as UTF-8"))
}

impl<'a> Lines<'a> {
    /// JSON begins with ASCII, so a zero among the first two bytes shows UTF-16, as a mark does.
    pub fn new(input: &'a mut dyn BufRead) -> io::Result<Lines<'a>> {
        let encoding = match input.fill_buf()? {
            [0xFF, ..] | [_, 0, ..] => Encoding::Utf16(u16::from_le_bytes),
            [0xFE | 0, ..] => Encoding::Utf16(u16::from_be_bytes),
            _ => Encoding::Utf8,
        };
        Ok(Lines { input, encoding, number: 0 })
    }

    /// Gives the next line that is not blank. Files may have been joined, so any line may have a mark.
    pub fn next(&mut self) -> io::Result<Option<String>> {
        while !self.input.fill_buf()?.is_empty() {
            self.number += 1;
            let mut line = self.read()?;
            line.drain(..line.len() - line.trim_start_matches('\u{FEFF}').len());
            line.truncate(line.trim_end().len());
            if !line.is_empty() {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    fn read(&mut self) -> io::Result<String> {
        let Encoding::Utf16(unit_of) = self.encoding else {
            let mut bytes = Vec::new();
            self.input.read_until(b'\n', &mut bytes)?;
            return String::from_utf8(bytes).map_err(|_| invalid("UTF-8"));
        };
        let mut units = Vec::new();
        while units.last() != Some(&u16::from(b'\n')) && !self.input.fill_buf()?.is_empty() {
            let mut bytes = [0; 2];
            self.input.read_exact(&mut bytes).map_err(|_| invalid("UTF-16"))?;
            units.push(unit_of(bytes));
        }
        String::from_utf16(&units).map_err(|_| invalid("UTF-16"))
    }
}
