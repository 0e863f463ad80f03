//! Markdown tables.

/// A titled table whose first column is text and whose others are figures. It leaves out the rows
/// and columns that have no figure, and is nothing at all if none has.
pub fn table(title: &str, header: Vec<String>, mut rows: Vec<Vec<String>>) -> String {
    rows.retain(|row| row[1..].iter().any(|cell| !cell.is_empty()));
    if rows.is_empty() {
        return String::new();
    }
    let is_used = |&column: &usize| rows.iter().any(|row| !row[column].is_empty());
    let columns: Vec<_> = (0..header.len()).filter(is_used).collect();
    let line = |row: &Vec<String>| {
        columns.iter().map(|&column| format!("| {} ", row[column])).collect::<String>() + "|\n"
    };
    let rule = format!("|---|{}\n", "--:|".repeat(columns.len() - 1));
    format!("## {title}\n\n{}{rule}{}\n", line(&header), rows.iter().map(line).collect::<String>())
}

/// About three significant digits, and nothing for no value.
pub fn figure(value: Option<f64>) -> String {
    match value {
        None => String::new(),
        Some(value @ 100.0..) => format!("{value:.0}"),
        Some(value @ 10.0..) => format!("{value:.1}"),
        Some(value) => format!("{value:.2}"),
    }
}
