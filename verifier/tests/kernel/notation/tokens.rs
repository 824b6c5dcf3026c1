//! Words and signs. A comma only ends the item before it.

use std::str::FromStr;

const LONG_SIGNS: [&str; 9] = ["===", "=/=", "->", "-{", "<>", "<=", ">=", "&&", "||"];

#[derive(Default)]
pub struct Tokens<'a> {
    /// Last first.
    rest: Vec<&'a str>,
}

/// The number in a word such as `r2`.
pub fn numbered(word: &str, prefix: &str) -> Option<u32> {
    word.strip_prefix(prefix)?.parse().ok()
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut rest = Vec::new();
        for mut chunk in text.split_whitespace() {
            while !chunk.is_empty() {
                let in_word = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '\'';
                let word = chunk.find(|c| !in_word(c)).unwrap_or(chunk.len());
                let sign = LONG_SIGNS.iter().find(|sign| chunk.starts_with(**sign));
                let (token, tail) = chunk.split_at(sign.map_or(word.max(1), |sign| sign.len()));
                rest.push(token);
                chunk = tail;
            }
        }
        rest.reverse();
        Self { rest }
    }

    /// The token after each occurrence of a keyword.
    pub fn following(&self, keyword: &str) -> Vec<&'a str> {
        self.rest.windows(2).rev().filter(|pair| pair[1] == keyword).map(|pair| pair[0]).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn peek(&self) -> &'a str {
        self.rest.last().copied().unwrap_or_default()
    }

    pub fn next(&mut self) -> &'a str {
        self.rest.pop().expect("the notation ends early")
    }

    /// The next token, as a whole item.
    pub fn word(&mut self) -> &'a str {
        let word = self.next();
        self.eat(",");
        word
    }

    pub fn number<T: FromStr>(&mut self) -> T {
        let sign = if self.eat("-") { "-" } else { "" };
        let digits = self.word();
        format!("{sign}{digits}").parse().unwrap_or_else(|_| self.unexpected(digits))
    }

    pub fn at_number(&self) -> bool {
        self.peek().starts_with(|c: char| c.is_ascii_digit())
    }

    pub fn eat(&mut self, token: &str) -> bool {
        self.rest.pop_if(|next| *next == token).is_some()
    }

    pub fn expect(&mut self, token: &str) {
        if !self.eat(token) {
            self.unexpected(self.peek());
        }
    }

    pub fn unexpected(&self, token: &str) -> ! {
        let after: Vec<_> = self.rest.iter().rev().take(12).copied().collect();
        panic!("the notation has an unexpected `{token}` at: {}", after.join(" "))
    }
}
