//! The width of a terminal, and errors and warnings that fit it.

use ds_report::screen::wrapped;
use terminal_size::terminal_size_of;
use unicode_width::UnicodeWidthStr;

/// In cells, if the stream is a terminal that knows its size.
#[cfg(unix)]
pub(crate) fn width_of(stream: impl std::os::fd::AsFd) -> Option<usize> {
    terminal_size_of(stream).map(|(width, _)| width.0.into())
}

#[cfg(windows)]
pub(crate) fn width_of(stream: impl std::os::windows::io::AsHandle) -> Option<usize> {
    terminal_size_of(stream).map(|(width, _)| width.0.into())
}

/// A message with its sentences wrapped. A line that is quoted from a file stays above its marks.
pub(crate) fn fitted(message: &str, width: usize) -> String {
    let fit = |line: &str| {
        let is_margin = |margin: &str| margin.chars().all(|c| c == ' ' || c.is_ascii_digit());
        match line.split_once('|').filter(|(margin, _)| is_margin(margin)) {
            _ if line.width() <= width || line.trim_start().starts_with("-->") => line.to_owned(),
            None => wrapped(line, width, 2),
            Some((margin, _)) => match line.split_once("^ ") {
                Some((marks, help)) if margin.trim().is_empty() => {
                    let help = wrapped(&format!("{margin}= {help}"), width, margin.len() + 2);
                    format!("{marks}^\n{help}")
                }
                _ => line.to_owned(),
            },
        }
    };
    message.split('\n').map(fit).collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn help_moves_below_its_marks_and_the_quoted_line_stays_whole() {
        let message = "error: there is no such state\n7 | on = [a, b, c, d, e, f]\n  |        ^ did you mean this one?";
        assert_eq!(
            fitted(message, 20),
            "error: there is no\n  such state\n7 | on = [a, b, c, d, e, f]\n  |        ^\n  = did you mean\n    this one?"
        );
    }
}
