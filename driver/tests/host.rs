//! The driver gets all its stack from its host.

use wcc_driver::{CurrentStack, Document, Language};

#[test]
fn a_host_with_one_stack_refuses_only_what_would_overflow_it() {
    const STACK: usize = 16 << 20;
    let check = |language, text: String| {
        let document = Document::new("a", language, text).unwrap();
        let on_its_stack = move || document.errors(&CurrentStack(STACK));
        std::thread::Builder::new().stack_size(STACK).spawn(on_its_stack).unwrap().join().unwrap()
    };
    for (language, level, end) in
        [(Language::Wc, "while true do ", "skip"), (Language::Epi, "if true then ", "0")]
    {
        assert_eq!(check(language, level.repeat(500) + end), []);
        let errors = check(language, level.repeat(20_000) + end);
        assert!(matches!(&errors[..], [only] if only.message.contains("not enough memory")), "{errors:?}");
    }
}
