"""Code for a kernel whose sliders nobody will play. The build is what draws every frame."""

# Each frame's figure is still made. Only the first three are turned into images, and the still.
FEW_FRAMES = """
def draw_few_frames():
    from kicklib.plotting import output

    encode, frames = getattr(output.encoded, "in_full", output.encoded), []

    def encoded(figure, kind, **options):
        if kind == "png":
            frames.clear()
            return encode(figure, kind, **options)
        frames.append(encode(figure, kind, **options) if len(frames) < 3 else frames[-1])
        return frames[-1]

    encoded.in_full, output.encoded = encode, encoded


draw_few_frames()
del draw_few_frames
"""
