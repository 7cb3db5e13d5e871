//! Tables as text.

/// Lays rows of cells out in columns.
pub fn aligned(rows: &[Vec<String>]) -> String {
    let length = |cell: &String| cell.chars().count();
    let width = |column: usize| rows.iter().map(|row| length(&row[column])).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let mut text = String::new();
    for row in rows {
        let pad =
            |(cell, width): (&String, &usize)| cell.clone() + &" ".repeat(width - length(cell));
        text += row.iter().zip(&widths).map(pad).collect::<Vec<_>>().join("  ").trim_end();
        text.push('\n');
    }
    text
}
