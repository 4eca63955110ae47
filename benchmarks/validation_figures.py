def draw_figures(d):
    pass
