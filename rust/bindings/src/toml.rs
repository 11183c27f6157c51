//! TOML as Python values, in one pass: a tree in between would double the time of reading a large model.
//!
//! `None` stands for a fault, and for what models hardly hold: dates, multi-line strings, other bases and
//! huge whole numbers. All of that is left to `tomllib` and its messages. As in TOML 1.1, an inline table
//! may span lines and end with a comma.

use std::borrow::Cow;
use std::collections::HashMap;

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyList, PyString};

const MOST_DEPTH: usize = 64;
const REMEMBERED_KEYS: usize = 256;

type Table<'py> = Bound<'py, PyDict>;
type Key<'py> = Bound<'py, PyString>;

/// How a table or list came about, which says who may add to it. One written as a value is closed.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    OnTheWayToHeader,
    Header,
    DottedKey,
    RepeatedHeader,
}

struct Parser<'py, 'a> {
    py: Python<'py>,
    text: &'a str,
    at: usize,
    /// A long list repeats a few keys. Each has one slot, by a hash.
    keys: Vec<Option<(&'a str, Key<'py>)>>,
    /// By address. All of them stay alive until the end.
    origins: HashMap<usize, Origin>,
}

#[pyfunction]
pub fn parse_toml<'py>(py: Python<'py>, text: &str) -> Option<Table<'py>> {
    Parser { py, text, at: 0, keys: vec![None; REMEMBERED_KEYS], origins: HashMap::new() }.document()
}

fn is_printable(byte: u8) -> bool {
    byte == b'\t' || (byte >= b' ' && byte != 0x7f)
}

fn is_digits(text: &str) -> bool {
    text.as_bytes()
        .split(|&byte| byte == b'_')
        .all(|run| !run.is_empty() && run.iter().all(u8::is_ascii_digit))
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

/// Adds a key that must be new.
fn insert<'py>(table: &Table<'py>, key: &Key<'py>, value: &Bound<'py, PyAny>) -> Option<()> {
    let before = table.len();
    table.set_item(key, value).ok()?;
    (table.len() > before).then_some(())
}

impl<'py, 'a> Parser<'py, 'a> {
    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    fn skips(&mut self, byte: u8) -> bool {
        let is_next = self.peek() == Some(byte);
        self.at += usize::from(is_next);
        is_next
    }

    fn expect(&mut self, byte: u8) -> Option<()> {
        self.skips(byte).then_some(())
    }

    /// `belongs` must treat all bytes beyond ASCII alike.
    fn take(&mut self, belongs: impl Fn(u8) -> bool) -> &'a str {
        let rest = &self.text[self.at..];
        let length = rest.bytes().position(|byte| !belongs(byte)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn skip_spaces(&mut self) {
        while self.skips(b' ') || self.skips(b'\t') {}
    }

    /// Passes spaces, comments and line ends, and says whether there was a line end.
    fn skip_lines(&mut self) -> bool {
        let mut has_ended = false;
        loop {
            self.skip_spaces();
            if self.skips(b'#') {
                self.take(is_printable);
            }
            if !self.skips(b'\n') {
                return has_ended;
            }
            has_ended = true;
        }
    }

    fn document(&mut self) -> Option<Table<'py>> {
        let root = PyDict::new(self.py);
        let mut table = root.clone();
        self.skip_lines();
        while self.peek().is_some() {
            if self.skips(b'[') {
                table = self.header(&root)?;
            } else {
                self.pair(&table, 0)?;
            }
            if !self.skip_lines() && self.peek().is_some() {
                return None;
            }
        }
        Some(root)
    }

    fn origin(&self, part: &Bound<'py, PyAny>) -> Option<Origin> {
        self.origins.get(&part.as_ptr().addr()).copied()
    }

    /// What `table` has under `key`. If that is nothing, it gets an empty table or list of this origin.
    fn part(&mut self, table: &Table<'py>, key: &Key<'py>, origin: Origin) -> Option<Bound<'py, PyAny>> {
        if let Some(part) = table.get_item(key).ok()? {
            return Some(part);
        }
        let part = match origin {
            Origin::RepeatedHeader => PyList::empty(self.py).into_any(),
            _ => PyDict::new(self.py).into_any(),
        };
        self.origins.insert(part.as_ptr().addr(), origin);
        insert(table, key, &part).map(|()| part)
    }

    /// The table that a header opens, after its first bracket.
    fn header(&mut self, root: &Table<'py>) -> Option<Table<'py>> {
        let is_repeated = self.skips(b'[');
        let (mut table, mut key, mut depth) = (root.clone(), self.key()?, 0);
        while self.skips(b'.') && depth < MOST_DEPTH {
            let mut part = self.part(&table, &key, Origin::OnTheWayToHeader)?;
            if self.origin(&part)? == Origin::RepeatedHeader {
                part = part.get_item(-1).ok()?;
            }
            (table, key, depth) = (part.cast_into().ok()?, self.key()?, depth + 1);
        }
        self.expect(b']').filter(|()| depth < MOST_DEPTH)?;
        if is_repeated {
            self.expect(b']')?;
            let (list, entry) = (self.part(&table, &key, Origin::RepeatedHeader)?, PyDict::new(self.py));
            self.origin(&list)?;
            return list.cast::<PyList>().ok()?.append(&entry).ok().map(|()| entry);
        }
        let part = self.part(&table, &key, Origin::OnTheWayToHeader)?;
        self.origins
            .insert(part.as_ptr().addr(), Origin::Header)
            .filter(|&was| was == Origin::OnTheWayToHeader)?;
        part.cast_into().ok()
    }

    /// Adds `key = value` to a table.
    fn pair(&mut self, table: &Table<'py>, depth: usize) -> Option<()> {
        let key = self.key().filter(|_| depth < MOST_DEPTH)?;
        if self.skips(b'.') {
            let part = self.part(table, &key, Origin::DottedKey)?;
            self.origin(&part).filter(|&origin| origin == Origin::DottedKey)?;
            return self.pair(part.cast().ok()?, depth + 1);
        }
        self.expect(b'=')?;
        self.skip_spaces();
        insert(table, &key, &self.value(depth + 1)?)
    }

    /// One part of a key, with the spaces around it.
    fn key(&mut self) -> Option<Key<'py>> {
        self.skip_spaces();
        let word = self.take(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-'));
        let key = if word.is_empty() {
            PyString::new(self.py, &self.string()?)
        } else {
            let hash =
                word.bytes().fold(0usize, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
            match &mut self.keys[hash % REMEMBERED_KEYS] {
                Some((known, key)) if *known == word => key.clone(),
                slot => slot.insert((word, PyString::intern(self.py, word))).1.clone(),
            }
        };
        self.skip_spaces();
        Some(key)
    }

    fn value(&mut self, depth: usize) -> Option<Bound<'py, PyAny>> {
        match self.peek().filter(|_| depth < MOST_DEPTH)? {
            b'"' | b'\'' => Some(PyString::new(self.py, &self.string()?).into_any()),
            b'[' => {
                let list = PyList::empty(self.py);
                self.items(b']', |parser| list.append(parser.value(depth + 1)?).ok())?;
                Some(list.into_any())
            }
            b'{' => {
                let table = PyDict::new(self.py);
                self.items(b'}', |parser| parser.pair(&table, depth))?;
                Some(table.into_any())
            }
            _ => self.word(),
        }
    }

    /// From an opening bracket to its `closing` one.
    fn items(&mut self, closing: u8, mut item: impl FnMut(&mut Self) -> Option<()>) -> Option<()> {
        self.at += 1;
        loop {
            self.skip_lines();
            if self.skips(closing) {
                return Some(());
            }
            item(self)?;
            self.skip_lines();
            if !self.skips(b',') {
                return self.expect(closing);
            }
        }
    }

    /// A number, true or false.
    fn word(&mut self) -> Option<Bound<'py, PyAny>> {
        let word =
            self.take(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'-' | b'+' | b'_'));
        if matches!(word, "true" | "false") {
            return Some(PyBool::new(self.py, word == "true").to_owned().into_any());
        }
        let split = |text: &'a str, is_mark: fn(u8) -> bool| match text.bytes().position(is_mark) {
            Some(at) => (&text[..at], Some(&text[at + 1..])),
            None => (text, None),
        };
        let (figures, exponent) = split(unsigned(word), |byte| matches!(byte, b'e' | b'E'));
        let (whole, fraction) = split(figures, |byte| byte == b'.');
        let is_number = is_digits(whole)
            && (whole == "0" || !whole.starts_with('0'))
            && fraction.is_none_or(is_digits)
            && exponent.map(unsigned).is_none_or(is_digits);
        let plain = if word.contains('_') { Cow::from(word.replace('_', "")) } else { word.into() };
        if is_number && fraction.or(exponent).is_none() {
            return Some(plain.parse::<i64>().ok()?.into_pyobject(self.py).ok()?.into_any());
        }
        let number = plain.parse().ok().filter(|_| is_number || matches!(unsigned(word), "inf" | "nan"))?;
        Some(PyFloat::new(self.py, number).into_any())
    }

    /// A multi-line string reads as an empty one with a quote after it, which no caller accepts.
    fn string(&mut self) -> Option<Cow<'a, str>> {
        if self.skips(b'\'') {
            let text = self.take(|byte| byte != b'\'' && is_printable(byte));
            return self.expect(b'\'').map(|()| text.into());
        }
        self.expect(b'"')?;
        let is_plain = |byte: u8| !matches!(byte, b'"' | b'\\') && is_printable(byte);
        let mut text = Cow::from(self.take(is_plain));
        while self.skips(b'\\') {
            text.to_mut().push(self.escaped()?);
            text.to_mut().push_str(self.take(is_plain));
        }
        self.expect(b'"').map(|()| text)
    }

    fn escaped(&mut self) -> Option<char> {
        let letter = self.peek()?;
        self.at += 1;
        let length = match letter {
            b'u' => 4,
            b'U' => 8,
            _ => {
                let place = br#"btnfr"\"#.iter().position(|&known| known == letter)?;
                return Some(b"\x08\t\n\x0c\r\"\\"[place].into());
            }
        };
        let digits = self.text.get(self.at..self.at + length).filter(|digits| !digits.starts_with('+'))?;
        self.at += length;
        char::from_u32(u32::from_str_radix(digits, 16).ok()?)
    }
}
