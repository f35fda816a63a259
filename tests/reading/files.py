import robust_fe as rfe


def read(tmp_path, content, name="data.csv", **options):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return rfe.read_panel(tmp_path / name, **options)
