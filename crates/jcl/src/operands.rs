//! The operand field of a JCL statement.

/// Operands in order. A positional one has an empty keyword.
#[derive(Clone, Debug, Default)]
pub struct Operands(Vec<(String, String)>);

impl Operands {
    pub fn parse(field: &str) -> Result<Self, &'static str> {
        let items = if field.is_empty() { Vec::new() } else { split(field)? };
        Ok(Self(items.into_iter().map(keyword_and_value).collect()))
    }

    /// The subparameters of a value, with or without parentheses round them.
    pub fn of_list(value: &str) -> Self {
        Self(items(value).into_iter().map(keyword_and_value).collect())
    }

    /// Each keyword, and its value as written.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> + Clone {
        self.0.iter().map(|(keyword, value)| (&**keyword, &**value))
    }

    pub fn first_positional(&self) -> Option<&str> {
        self.iter().next().filter(|(keyword, _)| keyword.is_empty()).map(|(_, value)| value)
    }

    /// A keyword's value as written. A keyword with no value is as good as absent.
    pub fn get(&self, wanted: &str) -> Option<&str> {
        let (_, value) = self.iter().find(|&(keyword, _)| keyword == wanted)?;
        Some(value).filter(|value| !value.is_empty())
    }

    pub fn set(&mut self, keyword: &str, value: &str) {
        self.remove(&[keyword]);
        let at = if keyword.is_empty() { 0 } else { self.0.len() };
        self.0.insert(at, (keyword.to_owned(), value.to_owned()));
    }

    pub fn remove(&mut self, keywords: &[&str]) {
        self.0.retain(|(keyword, _)| !keywords.contains(&&**keyword));
    }

    /// The operands as a value in parentheses.
    pub fn to_list(&self) -> String {
        let item = |(keyword, value): (&str, &str)| match keyword {
            "" => value.to_owned(),
            _ => format!("{keyword}={value}"),
        };
        format!("({})", self.iter().map(item).collect::<Vec<_>>().join(","))
    }
}

/// The items of a list in parentheses. Any other value is its own only item.
pub fn items(value: &str) -> Vec<&str> {
    enclosed(value, '(', ')').and_then(|list| split(list).ok()).unwrap_or(vec![value])
}

/// Divides a text at the commas that no parentheses or quotes enclose.
fn split(text: &str) -> Result<Vec<&str>, &'static str> {
    let (mut items, mut start, mut depth, mut in_string) = (Vec::new(), 0, 0_usize, false);
    for (at, character) in text.char_indices() {
        match character {
            '\'' => in_string = !in_string,
            _ if in_string => {}
            '(' => depth += 1,
            ')' => depth = depth.checked_sub(1).ok_or("a ) in the operands has no (")?,
            ',' if depth == 0 => items.push(&text[std::mem::replace(&mut start, at + 1)..at]),
            _ => {}
        }
    }
    if in_string {
        return Err("a quoted string in the operands has no end");
    } else if depth != 0 {
        return Err("a ( in the operands has no )");
    }
    items.push(&text[start..]);
    Ok(items)
}

fn keyword_and_value(item: &str) -> (String, String) {
    let is_keyword = |text: &str| text.chars().all(|c| is_name_character(c) || c == '.');
    let (keyword, value) =
        item.split_once('=').filter(|(keyword, _)| is_keyword(keyword)).unwrap_or(("", item));
    let keyword = match keyword {
        "DSNAME" => "DSN",
        "VOLUME" => "VOL",
        _ => keyword,
    };
    (keyword.to_owned(), value.to_owned())
}

pub fn is_name_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || "@#$".contains(character)
}

/// A value without the quotes round it.
pub fn unquoted(value: &str) -> String {
    enclosed(value, '\'', '\'').map_or_else(|| value.to_owned(), |text| text.replace("''", "'"))
}

/// What a value stands for where it is text for a program, as that of PARM is.
pub fn text_of(value: &str) -> String {
    let item = |item| match enclosed(item, '\'', '\'') {
        Some(_) => unquoted(item).replace("&&", "&"),
        None => item.to_owned(),
    };
    items(value).into_iter().map(item).collect::<Vec<_>>().join(",")
}

fn enclosed(value: &str, open: char, close: char) -> Option<&str> {
    value.strip_prefix(open)?.strip_suffix(close)
}
