format: jb-book
root: book/index
parts:
  - caption: The paper, replicated
    chapters:
      - file: notebooks/gasoline
  - caption: Reference
    chapters:
      - file: book/library
      - file: book/methods
      - file: book/building
      - file: book/bibliography
