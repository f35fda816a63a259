name: Publish the book

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: write # for the branch that Colab reads
  pages: write
  id-token: write

concurrency:
  group: pages
  cancel-in-progress: true

jobs:
  publish:
    runs-on: ubuntu-latest
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - name: Install TeX, for the PDF
        run: |
          sudo apt-get update
          sudo apt-get install --no-install-recommends texlive-xetex texlive-fonts-recommended \
            lmodern fonts-texgyre fonts-texgyre-math fonts-dejavu-core
      - run: make book ARGS="--pdf --repository $GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
      - name: Put the notebooks for Colab on their branch
        run: |
          export GIT_INDEX_FILE="$RUNNER_TEMP/colab-index"
          git --work-tree=_build/html/colab add --all
          commit=$(git -c user.name=robust-fe -c user.email=robust-fe@users.noreply.github.com \
            commit-tree "$(git write-tree)" -m "Notebooks for Colab")
          git push --force origin "$commit:refs/heads/colab"
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - id: deployment
        uses: actions/deploy-pages@v5
