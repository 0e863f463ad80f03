//! The operand field of a JCL statement.

/// Operands in order. A positional one has an empty keyword.
pub struct Operands(Vec<(String, String)>);

impl Operands {
    pub fn parse(field: &str) -> Result<Self, &'static str> {
        let (mut items, mut start, mut depth, mut in_string) = (Vec::new(), 0, 0_usize, false);
        for (at, character) in field.char_indices() {
            match character {
                '\'' => in_string = !in_string,
                _ if in_string => {}
                '(' => depth += 1,
                ')' => depth = depth.checked_sub(1).ok_or("a ) in the operands has no (")?,
                ',' if depth == 0 => items.push(&field[std::mem::replace(&mut start, at + 1)..at]),
                _ => {}
            }
        }
        if depth != 0 {
            return Err("a ( in the operands has no )");
        }
        items.push(&field[start..]);
        Ok(Self(items.into_iter().map(keyword_and_value).collect()))
    }

    /// The items of a value, with or without parentheses round them.
    pub fn of_list(value: &str) -> Result<Self, &'static str> {
        Self::parse(enclosed(value, '(', ')').unwrap_or(value))
    }

    /// Each keyword, and its value as written.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(keyword, value)| (&**keyword, &**value))
    }

    pub fn first_positional(&self) -> Option<&str> {
        self.iter().next().filter(|(keyword, _)| keyword.is_empty()).map(|(_, value)| value)
    }

    /// A keyword's value, without the parentheses or quotes round it.
    pub fn keyword(&self, wanted: &str) -> Option<String> {
        let (_, value) = self.iter().find(|&(keyword, _)| keyword == wanted)?;
        Some(unquoted(enclosed(value, '(', ')').unwrap_or(value)))
    }
}

fn keyword_and_value(item: &str) -> (String, String) {
    let is_keyword = |text: &str| text.chars().all(|c| c.is_ascii_alphanumeric() || c == '.');
    let (keyword, value) =
        item.split_once('=').filter(|(keyword, _)| is_keyword(keyword)).unwrap_or(("", item));
    (keyword.to_owned(), value.to_owned())
}

pub fn unquoted(value: &str) -> String {
    enclosed(value, '\'', '\'')
        .map_or_else(|| value.to_owned(), |text| text.replace("''", "'").replace("&&", "&"))
}

fn enclosed(value: &str, open: char, close: char) -> Option<&str> {
    value.strip_prefix(open)?.strip_suffix(close)
}
