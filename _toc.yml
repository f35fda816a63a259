format: jb-book
root: notebooks/welcome
parts:
  - caption: Learn
    chapters:
      - file: notebooks/fixed_effects
      - file: notebooks/outlier_kinds
      - file: notebooks/m_estimation
      - file: notebooks/choosing_c
      - file: notebooks/high_breakdown
      - file: notebooks/panel_estimators
      - file: notebooks/asymptotics
      - file: notebooks/building_the_default
      - file: notebooks/explorers
      - file: book/questions
      - file: book/glossary
  - caption: The paper, replicated
    chapters:
      - file: notebooks/sample_sizes
      - file: notebooks/error_distributions
      - file: notebooks/outliers
      - file: book/laboratory
      - file: notebooks/gasoline
      - file: notebooks/replication
      - file: book/paper_map
  - caption: In practice
    chapters:
      - file: notebooks/breakdown
      - file: notebooks/standard_errors
      - file: notebooks/winsorising
      - file: notebooks/typical_or_average
      - file: notebooks/episodes
      - file: notebooks/policy_changes
      - file: book/which_estimator
      - file: notebooks/your_data
      - file: book/teaching
        sections:
          - file: book/problem_sets
  - caption: Reference
    chapters:
      - file: book/library
      - file: book/formulas
        sections:
          - file: book/lags
          - file: book/event_studies
          - file: book/formula_rules
      - file: book/files
      - file: book/simulating
      - file: book/methods
        sections:
          - file: book/least_squares
          - file: book/mean_centred
          - file: book/lws
          - file: book/joint_huber
          - file: book/median_centred
          - file: book/pairwise
          - file: book/default
            sections:
              - file: book/default_steps
              - file: book/default_rules
          - file: book/effects_and_weights
          - file: book/printed_recipe
      - file: book/covariances
        sections:
          - file: book/covariance_rules
      - file: book/checks
        sections:
          - file: book/suspect_rows
          - file: book/comparing
      - file: book/robustness
      - file: book/api
      - file: book/command_line
      - file: book/parameters
      - file: book/building
        sections:
          - file: book/editing
      - file: book/speed
      - file: book/upgrading
      - file: book/notation
      - file: book/bibliography
