//! The test after `if` in a breakpoint or a watchpoint.

use super::split_unquoted;
use crate::inspect::{Holder, Scope};
use std::cmp::Ordering::{self, Equal, Greater, Less};

/// The longer of two operators that begin alike comes first.
const OPERATORS: [(&str, &[Ordering]); 7] = [
    ("==", &[Equal]),
    ("!=", &[Less, Greater]),
    ("<=", &[Less, Equal]),
    (">=", &[Greater, Equal]),
    ("<", &[Less]),
    (">", &[Greater]),
    ("=", &[Equal]),
];

/// Whether comparisons joined by `&&` and `||` hold. All are made, so that any fault shows at once.
pub fn holds(condition: &str, scope: Scope) -> Result<bool, String> {
    const MOST_PARENTHESES: usize = 32;
    if condition.matches('(').count() > MOST_PARENTHESES {
        return Err(format!("a condition may have {MOST_PARENTHESES} pairs of parentheses"));
    }
    split_unquoted(condition, "||").into_iter().try_fold(false, |any, choice| {
        let mut parts = split_unquoted(choice, "&&").into_iter();
        let all = parts.try_fold(true, |all, part| part_holds(part, scope).map(|it| all && it))?;
        Ok(any || all)
    })
}

fn part_holds(part: &str, scope: Scope) -> Result<bool, String> {
    let is_group = ["=", "<", ">"].iter().all(|sign| split_unquoted(part, sign).len() == 1);
    match part.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')) {
        Some(inner) if is_group => holds(inner, scope),
        _ => compare(part, scope),
    }
}

/// Whether a comparison such as `R7 == 0`, `TOTAL > 99.5` or `NAME = 'ANN'` holds.
///
/// Values compare as `print` shows them: as numbers if both are, else as text.
fn compare(condition: &str, scope: Scope) -> Result<bool, String> {
    let before_text = condition.split_once(" '").map_or(condition, |(before, _)| before);
    let found = OPERATORS.iter().find_map(|(operator, accepted)| {
        let at = before_text.find(operator)?;
        Some((&condition[..at], accepted, &condition[at + operator.len()..]))
    });
    let (left, accepted, right) = found.ok_or("a condition compares two values, as in R7 == 0")?;
    let (left, right) = (value(left, scope)?, value(right, scope)?);
    let ordering = match (left.parse::<f64>(), right.parse::<f64>()) {
        (Ok(left), Ok(right)) => left.total_cmp(&right),
        _ => left.cmp(&right),
    };
    Ok(accepted.contains(&ordering))
}

fn value(text: &str, scope: Scope) -> Result<String, String> {
    const COMPARED_BYTES: u32 = 256;
    let text = text.trim();
    let shown = if text.starts_with('\'') || text.contains('.') && text.parse::<f64>().is_ok() {
        text.to_owned()
    } else if text.starts_with(['X', 'x', '0'])
        && !text.contains('(')
        && scope.symbols.find(text, scope.here).is_err()
    {
        Holder::Constant(scope.number(text)? as i32).format(scope, COMPARED_BYTES)
    } else {
        scope.holder(text)?.format(scope, COMPARED_BYTES)
    };
    if let Some(characters) = shown.strip_prefix('\'') {
        return Ok(format!("'{}", characters.trim_end_matches('\'').trim_end()));
    }
    let first = shown.split(' ').next().unwrap_or_default();
    let bits = first
        .strip_prefix("X'")
        .and_then(|hex| u32::from_str_radix(hex.trim_end_matches('\''), 16).ok());
    Ok(bits.map_or_else(|| first.to_owned(), |bits| (bits as i32).to_string()))
}
