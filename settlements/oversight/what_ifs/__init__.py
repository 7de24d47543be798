"""Rerunning a decided year, or an outlook, on other assumptions. Nothing is recorded or posted."""
